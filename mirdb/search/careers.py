"""The archive's performers, composers and compositions, and the recordings of each over time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, F, QuerySet

from mirdb.catalog.access import Viewer
from mirdb.catalog.citing import credits_of
from mirdb.catalog.models import Track
from mirdb.catalog.performers import Performer, sings
from mirdb.search.aliases import Aliases
from mirdb.search.facets import commonest
from mirdb.search.filters import Listed
from mirdb.search.listed import OF_TRACKS
from mirdb.search.models import IndexedName
from mirdb.search.places import models_of

_MOST_PLOTTED = 2000


@dataclass(frozen=True)
class Career:
    name: str  # in its commonest spelling
    other_spellings: list[str]
    tracks: QuerySet[Track]  # the earliest first, and the undated last
    years: dict[str, int]
    roles: list[str]
    sung: list[dict[str, Any]]  # the dated tracks in which a performer sings
    models: list[str]  # of nasality, the commonest first. `sung` has only that one's scores


def names(of: Listed, user: Viewer) -> list[tuple[str, int]]:
    """Each name once, whatever its spellings, with its number of pieces. The commonest first."""
    rows = IndexedName.objects.filter(field=of.name, recording__in=_pieces(user).values("pk"))
    tally = list(rows.values_list("key", "name").annotate(n=Count("*")).order_by("-n", "key"))
    usual = Aliases().usual_keys(key for key, _, _ in tally)
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for key, name, count in tally:
        spellings[usual[key]][name] += count
    counted = ((commonest(each), each.total()) for each in spellings.values())
    return sorted(counted, key=lambda each: (-each[1], each[0]))


def career(of: Listed, name: str, user: Viewer) -> Career | None:
    """None if that person may see nothing under the name."""
    aliases = Aliases()
    keys, tracks = of.keys([name], aliases), _pieces(user).filter(of.condition([name], aliases))
    rows = IndexedName.objects.filter(field=of.name, key__in=keys, recording__in=tracks)
    if not (spellings := Counter(dict(rows.values_list("name").annotate(n=Count("*"))))):
        return None
    years: Counter[str] = Counter()
    for date, count in tracks.order_by().values_list("recorded").annotate(n=Count("*")):
        years[date[:4]] += count
    tracks = tracks.order_by(F("entry__recorded_order").asc(nulls_last=True), "pk")
    roles: Counter[str] = Counter()
    sung = []
    models = models_of(tracks)
    for track in tracks[:_MOST_PLOTTED] if of.name == "performer" else ():
        own = [each for each in credits_of(track) if of.key(each["name"]) in keys]
        roles.update(each["role"].lower() for each in own if each["role"])
        if track.recorded and sings_in(track, own):
            fields = ("id", "title", "recorded", "tonic_hz", "nasality_score")
            sung.append({field: getattr(track, field) for field in fields})
            if track.nasality_model not in models[:1]:
                sung[-1]["nasality_score"] = None
    usual = commonest(spellings)
    return Career(
        usual,
        sorted(spellings.keys() - {usual}),
        tracks,
        {year: years[year] for year in sorted(years) if year},
        [role for role, _ in roles.most_common()],
        sung,
        models,
    )


def sings_in(track: Track, own: list[Performer]) -> bool:
    """By a person's credits in it. An artist with no role given sings, if a voice was heard."""
    is_lead = any(not each["role"] and each["name"] in track.artist for each in own)
    has_voice = track.nasality_score is not None or track.gender != "unknown"
    return any(map(sings, own)) or (is_lead and has_voice)


def sung_by(name: str, tracks: QuerySet[Track]) -> Iterator[Track]:
    """Those in which that performer sings, under any spelling."""
    of = next(each for each in OF_TRACKS if each.name == "performer")
    keys = of.keys([name], Aliases())
    for track in tracks[:_MOST_PLOTTED].iterator(100):
        if sings_in(track, [each for each in credits_of(track) if of.key(each["name"]) in keys]):
            yield track


def _pieces(user: Viewer) -> QuerySet[Track]:
    return Track.objects.visible_to(user).pieces()
