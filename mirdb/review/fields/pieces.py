"""How a tape is parted, and what differs when the subject of an edit is one of its pieces."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Any

from django.contrib.auth.models import User
from django.db.models import F

from analysis.errors import InputError
from analysis.io.clock import clock
from analysis.pieces import Span
from mirdb.catalog import inheritance, pieces, scheduling
from mirdb.catalog.batch import Batch
from mirdb.catalog.models import Recording, Track
from mirdb.catalog.models.recordings import LONGEST_DESCRIPTION
from mirdb.catalog.piece_times import LENGTH_ERROR_S, Timed, in_order
from mirdb.catalog.results import TIMED, corrections_of, marked_samas, pieces_in_use
from mirdb.catalog.signals import recording_changed
from mirdb.review.fields.base import Batched, Field
from mirdb.review.fields.corrections import Corrected

_PLACE = ("id", "key", "row", "start_s", "end_s")
_STARTS_SHOWN = 6


def field_for(subject: Recording | None, field: Field) -> Field:
    """The field as it applies to that subject."""
    if not (subject and subject.tape_id):
        return field
    if field.name in (*inheritance.TAPE_WIDE, "deleted", "pieces"):
        return _OfTape(field.name, field.label, field)
    return _Own(field.name, field.label, field) if inheritance.is_inherited(field.name) else field


@dataclass(frozen=True)
class _Own(Field):
    """A piece's own value of a field. It is blank while the piece follows its tape."""

    field: Field

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        blank = Track._meta.get_field(self.name).get_default()  # type: ignore[union-attr]
        if (given.strip() if isinstance(given, str) else given) in (None, blank):
            old, new = getattr(subject, self.name), blank
        else:
            old, new = self.field.step(subject, given)
        return old if self.name in subject.own_fields else blank, new

    def write(self, subject: Track, value: Any, user: User | None) -> None:
        self.field.write(subject, value, user)


class _OfTape(_Own):
    """What a piece cannot have alone. Giving it the value that it has is no mistake."""

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        if self.name != "pieces" and (step := self.field.step(subject, given))[0] == step[1]:
            return step
        raise InputError(
            f"“{self.label}” is set on a whole tape, and this is a piece. "
            f"Change it on track {subject.tape_id}."
        )


@dataclass(frozen=True)
class Pieces(Field):
    """Given as a list, each with `start_s`, `end_s` and fields to set. None is the machine's.

    The trail keeps every piece's key and times, and of its fields those that changed. A piece
    that is listed without an `id` is the one that lay there, if any, and keeps what it had.
    """

    others: Mapping[str, Field] = dataclass_field(compare=False, repr=False)  # of a track

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        rows = {each.sha256: each for each in Track.objects.filter(tape=subject)}
        asked = given if isinstance(given, Mapping) else self._as_trail(subject, given, rows)
        if not isinstance(asked.get("pieces"), list):
            raise InputError("pieces must be a list, each with start_s and end_s.")
        old = {each.key: dict(vars(each)) for each in pieces.places_of(subject)}
        new: dict[str, dict[str, Any]] = {}
        # The trail's times were checked when they were given; the length may be counted since.
        slack_s = LENGTH_ERROR_S if asked is given else 0
        for each in in_order(asked["pieces"], subject.duration_s + slack_s):
            key = _checked_key(each, rows, new)
            was, becomes = self._steps(subject, rows.get(key), each.given, each.row)
            new[key] = {"key": key, "start_s": each.start_s, "end_s": each.end_s, **becomes}
            old.get(key, {}).update(was)
        was, becomes = self._steps(subject, subject, asked.get("whole", {}), "row 1")
        return (
            {"by_curator": subject.parted_by_curator, "pieces": [*old.values()], "whole": was},
            {
                "by_curator": bool(asked.get("by_curator", True)),
                "pieces": [*new.values()],
                "whole": becomes,
            },
        )

    def write(self, subject: Track, value: Any, user: User | None) -> None:
        listed, before = value["pieces"], pieces.places_of(subject)
        places = [pieces.Place(each["key"], each["start_s"], each["end_s"]) for each in listed]
        moved = pieces.arrange(subject, places, by_curator=value["by_curator"])
        batch, edited = Batch(user), set(moved)
        for track, values in [
            (subject, value["whole"]),
            *zip(pieces_in_use(subject), listed, strict=True),
        ]:
            for name in values.keys() - set(_PLACE):
                field: Any = self.others[name]
                field.gather(track, values[name], batch)
                edited.add(track.pk)
        batch.save()
        Recording.objects.filter(pk__in=edited, tape=subject).update(revision=F("revision") + 1)
        for piece in Track.objects.filter(pk__in=edited, tape=subject):
            recording_changed.send(Track, recording=piece)
        if places != before or not value["by_curator"]:
            scheduling.request_analysis_of(Recording.objects.filter(pk__in=[subject.pk, *moved]))

    def show(self, value: Any) -> str:
        listed = value["pieces"]
        told = [
            f"{clock(each['start_s'])}–{clock(each['end_s'])} {each.get('title', '')}".strip()
            for each in listed
        ]
        named = [text for text, each in zip(told, listed, strict=True) if each.get("title")]
        shown = named if len(told) > _STARTS_SHOWN and named else told
        some = ", ".join(shown[:_STARTS_SHOWN]) + (", …" if len(told) > _STARTS_SHOWN else "")
        whose = "" if value["by_curator"] else "the machine's "
        return f"{whose}{len(told)} ({some})" if told else "the whole file as one"

    def _as_trail(self, tape: Track, given: Any, rows: Mapping[str, Track]) -> dict[str, Any]:
        """A curator's list, with each piece's key and without what is so already."""
        by_curator = given is not None
        if given is None:
            given = [{"start_s": start, "end_s": end} for start, end in pieces.proposal(tape)]
        if not isinstance(given, list):
            return {}
        timed = in_order(given, tape.duration_s)
        spans = [(each.start_s, each.end_s) for each in timed]
        known = _known_keys(tape, timed, rows)
        in_use = list(pieces_in_use(tape).prefetch_related("corrections"))
        is_whole = (
            len(spans) == 1 and spans[0][0] == 0 and spans[0][1] > tape.duration_s - LENGTH_ERROR_S
        )
        if is_whole and not any(self._curated(each) or _own_marks(each) for each in in_use):
            return {"pieces": [], "whole": _changed(timed[0].given, tape)}
        keys = pieces.keys_for(tape, spans, known)
        listed = []
        for key, each in zip(keys, timed, strict=True):
            row, span = rows.get(key), (each.start_s, each.end_s)
            merged = [
                other
                for other in in_use
                if other.sha256 not in keys
                and pieces.overlap_s((other.start_s, other.end_s), span) > other.duration_s / 2
            ]
            values = self._taken_from(merged, row) | _marks_within(span, in_use, row)
            values |= _changed(each.given, row, tape)
            _require_marks_within(each)
            place = {"key": key, "row": each.row, "start_s": each.start_s, "end_s": each.end_s}
            listed.append(values | place)
        return {"by_curator": by_curator, "pieces": listed}

    def _taken_from(self, merged: list[Track], piece: Track | None) -> dict[str, Any]:
        """What a piece gains from those that are merged into it."""
        own = self._curated(piece) if piece and merged else {}
        values = dict(own)
        for other in merged:
            for name, value in self._curated(other).items():
                values[name] = _both(name, values[name], value) if name in values else value
        return {name: value for name, value in values.items() if value != own.get(name)}

    def _curated(self, piece: Track) -> dict[str, Any]:
        corrected = {each.field: each.value for each in piece.corrections.all()}
        own = {name: getattr(piece, name) for name in piece.own_fields} | corrected
        return {name: value for name, value in own.items() if name in self._settable()}

    def _settable(self) -> list[str]:
        return [
            name
            for name, field in self.others.items()
            if isinstance(field, Batched)
            and (inheritance.is_inherited(name) or isinstance(field, Corrected))
            and name not in TIMED
        ]

    def _steps(
        self, tape: Track, track: Track | None, values: Any, row: str
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The old and new values of the fields that change. A new piece has no track yet."""
        was, becomes, settable = {}, {}, self._settable()
        for name in (each for each in values if each not in _PLACE):
            try:
                if name not in (*settable, *TIMED) or not isinstance(values, Mapping):
                    raise InputError(
                        f"a piece has no {name!r} to set here. Choose from: {', '.join(settable)}."
                    )
                if track is None and values[name] in (None, ""):
                    continue
                field = field_for(track, self.others[name])
                if name in TIMED:  # the piece may not yet have the length that the time needs
                    old, new = field.step(track or tape, None)[0], field.step(tape, values[name])[1]
                    if isinstance(old, list):  # an undo could not give those before its start
                        old = [each for each in old if each >= 0]
                    if values[name] == [] and track != tape:  # this hides the tape's marks
                        new = []
                else:
                    old, new = field.step(track or tape, values[name])
            except InputError as error:
                raise InputError(f"{row.capitalize()}: {error}") from None
            if old != new or track is None:
                was[name], becomes[name] = old, new
        return was, becomes


def _both(name: str, first: Any, second: Any) -> Any:
    """Two pieces' values as one. Where a field has room for only one, it is the first."""
    if name == "performers":
        return first + [each for each in second if each not in first]
    if name == "extra":
        return second | first
    if name == "description" and second not in first:
        return f"{first}\n\n{second}"[:LONGEST_DESCRIPTION]
    return first


def _marks_within(span: Span, in_use: list[Track], piece: Track | None) -> dict[str, Any]:
    """Marked samas go to the piece that they come to lie in, and join its own."""
    under = [each for each in in_use if pieces.overlap_s((each.start_s, each.end_s), span)]
    if under == [piece] or not any(map(_own_marks, under)):
        return {}

    def inside_s(other: Track, given: Mapping[str, Any]) -> list[float]:
        on_tape_s = [each + other.start_s for each in marked_samas(given)]
        return [round(each - span[0], 6) for each in on_tape_s if span[0] <= each < span[1]]

    marks_s, singles_s = set(), {}
    for other in under:
        shown = corrections_of(other)  # with those that it has of its tape
        marks_s.update(inside_s(other, shown))
        if "sama_s" in _own_marks(other):
            for time_s in inside_s(other, {"sama_s": shown.get("sama_s")}):
                singles_s[other.pk] = time_s
    marks: dict[str, Any] = {}
    if piece and "sama_s" in _own_marks(piece):
        marks_s.discard(singles_s.get(piece.pk, -1))
    elif singles_s:
        marks["sama_s"] = min(singles_s.values())
        marks_s.discard(marks["sama_s"])
    return marks | ({"samas_s": sorted(marks_s)} if marks_s else {})


def _own_marks(piece: Track) -> set[str]:
    return {each.field for each in piece.corrections.all() if each.field in TIMED}


def _require_marks_within(piece: Timed) -> None:
    length_s = piece.end_s - piece.start_s
    try:
        if max(marked_samas(piece.given), default=0) > length_s:
            raise InputError(f"a sama counts from its piece's start, so up to {length_s:g} s.")
    except InputError as error:
        raise InputError(f"{piece.row.capitalize()}: {error}") from None


def _changed(
    given: Mapping[str, Any], shown: Track | None, tape: Track | None = None
) -> dict[str, Any]:
    """Sending a list back as it came must not confirm every tag in it."""

    def is_so(name: str, value: Any) -> bool:
        if name == "collections":
            member: Any = shown or tape
            return bool(value == [each.name for each in member.collections.all()])
        track = shown or (tape if name in inheritance.TAPE_WIDE else None)
        now = getattr(track, name, ...)
        return value in (now, str(now))

    return {k: v for k, v in given.items() if k not in _PLACE and not is_so(k, v)}


def _known_keys(tape: Track, timed: list[Timed], rows: Mapping[str, Track]) -> list[str | None]:
    """Of two with one id, as after a split, the earlier keeps it."""
    by_id = {str(each.pk): key for key, each in rows.items()}
    keys: list[str | None] = []
    for each in timed:
        pk = each.given.get("id")
        if pk not in (None, tape.pk) and str(pk) not in by_id:
            raise InputError(f"{each.row.capitalize()}: this tape has no piece with the id {pk}.")
        key = by_id.get(str(pk))
        keys.append(None if key in keys else key)
    return keys


def _checked_key(piece: Timed, rows: Mapping[str, Track], earlier: Mapping[str, Any]) -> str:
    key = str(piece.given.get("key"))
    is_free = (
        re.fullmatch("[0-9a-f]{64}", key) and not Recording.objects.filter(sha256=key).exists()
    )
    if key in earlier or not (key in rows or is_free):
        raise InputError(f"{piece.row.capitalize()}: its key is not that of a piece of this tape.")
    return key
