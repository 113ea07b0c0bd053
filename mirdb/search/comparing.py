"""Pieces and singers side by side, as far as a person may see them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from statistics import median
from typing import Any

from django.db.models import QuerySet

from analysis.melody.intonation import BINS_CENTS, Gamaka, Svara, intonation, sung_in
from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Run, Track
from mirdb.catalog.results import effective_result
from mirdb.catalog.scales import scale_of
from mirdb.search.careers import sung_by
from mirdb.search.tracks import PIECES

MOST_SIDES = 4
MOST_PIECES = 30  # of one singer, since each is read from its file

Figures = dict[str, Any]

TABLES = {
    "histogram": ("side", "name", "cents", "share"),
    "intonation": (
        *("side", "name", "svara", "notes", "share"),
        *("lower_quartile_cents", "median_cents", "upper_quartile_cents", "swing_cents"),
    ),
    "gamakas": ("side", "name", "svara", "track", "start_s", "time_s", "cents"),
    "nasality": ("scale", "side", "name", "track", "title", "score"),
}


@dataclass(frozen=True)
class Side:
    kind: str  # "track" or "singer"
    name: str
    pieces: list[Track]
    has_more: bool = False  # than MOST_PIECES


def track_side(pk: int, user: Viewer) -> Side | None:
    track = Track.objects.visible_to(user).filter(pk=pk).first()
    return Side("track", track.title, [track]) if track else None


def singer_side(name: str, user: Viewer, raga: str = "") -> Side | None:
    """The pieces most lately added in which they sing. None if that person may see none at all."""
    if not next(sung_by(name, _pieces(user, performer=name)), None):
        return None
    pieces = list(islice(sung_by(name, _pieces(user, performer=name, raga=raga)), MOST_PIECES + 1))
    return Side("singer", name, pieces[:MOST_PIECES], len(pieces) > MOST_PIECES)


def figures(sides: Sequence[Side]) -> Figures:
    return {
        "bins_cents": BINS_CENTS.tolist(),
        "sides": [_of_side(side) for side in sides],
        "nasality": _nasality(sides),
    }


def rows(table: str, compared: Figures) -> Iterator[dict[str, Any]]:
    """With at least the columns that TABLES names. Sides count from 1."""
    for place, side in enumerate(compared["sides"]):
        who = {"side": place + 1, "name": side["name"]}
        if table == "histogram":
            for cents, share in zip(compared["bins_cents"], side["histogram"], strict=False):
                yield who | {"cents": cents, "share": share}
        elif table == "intonation":
            yield from (who | svara for svara in side["svaras"])
        elif table == "gamakas":
            for svara in (each for each in side["svaras"] if each["gamaka"]):
                note = svara["gamaka"]
                for time_s, cents in zip(note["times_s"], note["cents"], strict=True):
                    yield who | svara | note | {"time_s": time_s, "cents": cents}
        else:
            for scale in compared["nasality"]:
                for score in scale["sides"][place]["scores"]:
                    yield who | score | {"scale": scale["scale"]}


def _pieces(user: Viewer, **filters: str) -> QuerySet[Track]:
    return PIECES.matching(PIECES.parse(filters), user).prefetch_related(None).order_by("-pk")


def _of_side(side: Side) -> Figures:
    heard, sung = [], []
    # A whole tape has no one tonic or rāga.
    for piece in (each for each in side.pieces if not each.piece_count):
        melody = effective_result(piece, "melody")
        if melody and (pitch := effective_result(piece, "pitch")):
            named_by = {"raga": melody.raga, "tonic_hz": round(melody.tonic_hz, 2)}
            heard.append({"id": piece.pk, "title": piece.title} | named_by)
            sung.append(sung_in(pitch, melody))
    found = intonation(sung)
    return {
        "kind": side.kind,
        "name": side.name,
        "pieces": heard,
        "has_more": side.has_more,
        "voiced_s": round(found.voiced_s, 2),
        "histogram": found.histogram.round(6).tolist() if found.voiced_s else [],
        "svaras": [_of_svara(each, heard) for each in found.svaras],
    }


def _of_svara(svara: Svara, pieces: list[Figures]) -> Figures:
    low, middle, high = (round(each, 1) + 0.0 for each in svara.quartiles_cents)
    return {
        "svara": svara.name,
        "notes": svara.notes,
        "share": round(svara.share, 4),
        "lower_quartile_cents": low,
        "median_cents": middle,
        "upper_quartile_cents": high,
        "swing_cents": svara.gamaka and round(svara.gamaka.swing_cents, 1),
        "gamaka": svara.gamaka and _of_gamaka(svara.gamaka, pieces),
    }


def _of_gamaka(gamaka: Gamaka, pieces: list[Figures]) -> Figures:
    return {
        "track": pieces[gamaka.piece]["id"],
        "start_s": round(gamaka.start_s, 3),
        "among": gamaka.notes,
        "times_s": gamaka.times_s.round(3).tolist(),
        "cents": gamaka.cents.round(1).tolist(),
    }


def _nasality(sides: Sequence[Side]) -> list[Figures]:
    """One entry for each scale, so that no score stands beside one of another model."""
    scales: dict[str, list[list[Figures]]] = {}
    for place, side in enumerate(sides):
        titles = {each.pk: each.title for each in side.pieces if not each.piece_count}
        runs = Run.objects.filter(recording__in=titles, analysis="nasality", status=Run.Status.DONE)
        for run in runs.defer("manifest").order_by("-is_default", "recording"):
            pk = run.recording_id
            score = {"track": pk, "title": titles[pk], "score": run.summary["score"]}
            scale = scale_of(run.method, run.version, run.weights, run.parameters, run.summary)
            scales.setdefault(scale, [[] for _ in sides])[place].append(score)
    return [
        {"scale": scale, "sides": [_with_median(scores) for scores in of_sides]}
        for scale, of_sides in scales.items()
    ]


def _with_median(scores: list[Figures]) -> Figures:
    middle = round(median(each["score"] for each in scores), 3) if scores else None
    return {"scores": scores, "median": middle}
