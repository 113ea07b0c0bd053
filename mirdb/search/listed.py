"""The filters whose values are rows of `IndexedName`, of which a recording may have any number."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.db.models import Q

from analysis.errors import InputError
from analysis.io.sessions import first_day
from mirdb.catalog.citing import credits_of
from mirdb.catalog.models import NeuronRecording, Track
from mirdb.search.aliases import Aliases
from mirdb.search.filters import DateBound, Listed, Sort
from mirdb.search.folding import LONGEST_KEY
from mirdb.search.models import IndexedName
from mirdb.search.names import several


def _as_written(text: str) -> str:
    """For codes, in which every sign counts: Cre+ is not Cre-, nor T-12 TH-12."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())[:LONGEST_KEY]


@dataclass(frozen=True)
class _Recorded(Listed):
    """Counted by the year. A month or a day may be asked for too."""

    def read(self, typed: str) -> str:
        try:
            first_day(typed)
        except InputError as error:
            raise ValueError(str(error)) from None
        return typed

    def condition(self, values: Sequence[str], aliases: Aliases) -> Q:
        return Q(*(Q(recorded__startswith=each) for each in values), _connector=Q.OR)


_YEAR = _Recorded("recorded", "Year", "recorded", lambda date: date[:4])
_EXTRA = Listed("extra", "Other fields", "extra", _as_written)  # as in "Tape speed: 19 cm/s"
_HOLDING = (
    Listed("identifier", "Identifier", "identifier", _as_written),
    Listed("rights", "Rights", "rights", _as_written),
    _EXTRA,
)
OF_TRACKS = (
    Listed("performer", "Performer", "performers"),
    Listed("composer", "Composer", "composer"),
    Listed("composition", "Composition", "composition"),
    Listed("form", "Form", "form"),
    _YEAR,
    Listed("venue", "Venue", "venue"),
    *_HOLDING,
)
OF_NEURONS = (
    Listed("animal", "Animal", "animal", _as_written),
    Listed("condition", "Condition", "condition", _as_written),
    _YEAR,
    *_HOLDING,
)
RECORDED_SORT = Sort("recorded", "Date recorded", "entry__recorded_order")
DATE_BOUNDS = (
    DateBound("recorded_min", "Recorded from", _YEAR.read, is_first=True),
    DateBound("recorded_max", "Recorded up to", _YEAR.read, is_first=False),
)


def names_of(recording: Track | NeuronRecording) -> list[IndexedName]:
    """Unsaved, and one for each key. An artist is a performer too."""
    rows = {
        (of.name, key): IndexedName(recording_id=recording.pk, field=of.name, key=key, name=name)
        for of in (OF_TRACKS if isinstance(recording, Track) else OF_NEURONS)
        for name in _values(recording, of)
        if name and (key := of.key(name))
    }
    return list(rows.values())


def searched_texts(recording: Track | NeuronRecording) -> Iterator[str]:
    for of in OF_TRACKS if isinstance(recording, Track) else OF_NEURONS:
        yield from () if of is _EXTRA else _values(recording, of)  # `index` limits their length
    yield from (each["role"] for each in getattr(recording, "performers", ()))


def _values(recording: Track | NeuronRecording, of: Listed) -> list[str]:
    if of.name == "performer":
        return [each["name"] for each in credits_of(recording)]
    if of is _EXTRA:
        fields = (f"{name}: {value}" for name, value in recording.extra.items())
        return [each for each in fields if len(each) <= LONGEST_KEY]
    text = getattr(recording, of.shown_column)
    return several(text) if of.name == "composer" else [text[:4] if of is _YEAR else text]
