"""Parting a tape into pieces. Each is a track of its own, whose times count from its start.

A piece that is merged away is only set aside, with its name and corrections, for Undo to find.
"""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet
from django.utils import timezone

from analysis.pieces import Span
from analysis.registry import ANALYSES
from mirdb.catalog import effective, inheritance, scheduling
from mirdb.catalog.models import Asset, Correction, Kind, Run, Status, Track
from mirdb.catalog.piece_times import MOST_PIECES, SHORTEST_PIECE_S
from mirdb.catalog.plain import plain_text
from mirdb.catalog.results import TIMED, pieces_in_use
from mirdb.catalog.signals import recording_changed

_LONGEST_NAME = 200
_SAME_PIECE = 0.3  # the least share that two stretches have in common, of all that they cover


@dataclass(frozen=True)
class Place:
    key: str  # the piece's `sha256`, which a new one has before it has a row
    start_s: float
    end_s: float


def pieces_of(track: Track) -> QuerySet[Track]:
    """In order. A track that is not parted is its own one piece."""
    if not track.piece_count:
        return Track.objects.filter(pk=track.pk)
    return pieces_in_use(track)


def places_of(tape: Track) -> list[Place]:
    return [Place(each.sha256, each.start_s, each.end_s) for each in pieces_in_use(tape)]


def proposal(track: Track) -> list[Span]:
    """The pieces that the machine hears, or none where it hears fewer than two."""
    run = track.runs.filter(analysis="sections", is_default=True, status=Run.Status.DONE).first()
    spans = run.summary["pieces"][:MOST_PIECES] if run else []
    spans = [(start_s, end_s) for start_s, end_s in spans if end_s - start_s >= SHORTEST_PIECE_S]
    return spans if len(spans) > 1 else []


def keys_for(tape: Track, spans: Sequence[Span], known: Sequence[str | None]) -> list[str]:
    """Where a stretch's key is not known: that of the piece most like it, or else a new one."""
    keys = list(known)
    likeness = [
        (share, place, piece.sha256)
        for piece in pieces_in_use(tape)
        for place, span in enumerate(spans)
        if (share := _likeness(span, (piece.start_s, piece.end_s))) >= _SAME_PIECE
    ]
    for _, place, key in sorted(likeness, reverse=True):
        if keys[place] is None and key not in keys:
            keys[place] = key
    return [key or _new_key() for key in keys]


def overlap_s(one: Span, other: Span) -> float:
    return max(min(one[1], other[1]) - max(one[0], other[0]), 0.0)


def arrange(tape: Track, places: Sequence[Place], *, by_curator: bool) -> list[int]:
    """Make these the tape's pieces, and return the ids of those that are new or have moved.

    The caller holds the tape's lock, and has them analysed.
    """
    rows = {each.sha256: each for each in Track.objects.filter(tape=tape)}
    moved = []
    for place in places:
        piece = rows.pop(place.key, None) or _new_piece(tape, place)
        if piece.set_aside or (piece.start_s, piece.end_s) != (place.start_s, place.end_s):
            _move(piece, place)
            moved.append(piece.pk)
    Track.objects.filter(pk__in=[each.pk for each in rows.values() if not each.set_aside]).update(
        set_aside=True, deleted_at=timezone.now()
    )
    Track.objects.filter(pk=tape.pk).update(piece_count=len(places), parted_by_curator=by_curator)
    inheritance.hand_down([tape.pk], corrected=moved)
    effective.refresh(tape)
    return moved


def follow_proposal(tape: Track) -> None:
    """Part a tape as the machine proposes, unless a curator's work rests on how it is now."""
    tape.refresh_from_db(fields=["piece_count", "parted_by_curator"])
    spans = proposal(tape)
    now = [(each.start_s, each.end_s) for each in places_of(tape)]
    if spans == now or tape.parted_by_curator or _is_worked_on(tape):
        return
    keys = keys_for(tape, spans, [None] * len(spans))
    places = [Place(key, *span) for key, span in zip(keys, spans, strict=True)]
    scheduling.mark_waiting(arrange(tape, places, by_curator=False))


def follow_chapters(tape: Track, chapters: Sequence[Mapping[str, Any]]) -> None:
    """Part a new tape as its own file says. Chapters that do not fit it are cut, or passed over."""
    starts = {
        each["start_s"]: each
        for each in sorted(chapters, key=lambda each: each["start_s"])[:MOST_PIECES]
    }
    limits_s = [*list(starts)[1:], tape.duration_s]
    fitting = {
        Place(_new_key(), round(start_s, 6), round(end_s, 6)): each
        for (start_s, each), limit_s in zip(starts.items(), limits_s, strict=False)
        if (end_s := min(each.get("end_s", limit_s), limit_s, tape.duration_s))
        >= start_s + SHORTEST_PIECE_S
    }
    if len(fitting) < 2:
        return
    arrange(tape, list(fitting), by_curator=True)
    for piece, chapter in zip(pieces_in_use(tape), fitting.values(), strict=True):
        named = filter(inheritance.is_inherited, chapter)
        texts = {name: plain_text(chapter[name])[:_LONGEST_NAME] for name in named}
        Track.objects.filter(pk=piece.pk).update(**texts, own_fields=sorted(texts))
        recording_changed.send(Track, recording=piece)


def drop_results_set_aside(tape: Track) -> None:
    """They can be computed again, unlike a curator's words."""
    for model in (Run, Asset):
        model.objects.filter(recording__tape=tape, recording__track__set_aside=True).delete()


def _is_worked_on(track: Track) -> bool:
    if track.piece_count:
        return (
            pieces_in_use(track).filter(~Q(own_fields=[]) | Q(corrections__isnull=False)).exists()
        )
    # What was corrected before any analysis, as by a sheet, is meant for whatever is on the tape.
    per_piece = [name for name, analysis in ANALYSES.items() if analysis.per_piece]
    of_the_file = (Correction.Field.ONSETS, Correction.Field.PITCH_EDITS)
    return (
        track.corrections.exclude(field__in=of_the_file).exists()
        and track.runs.filter(analysis__in=per_piece, is_default=True).exists()
    )


def _likeness(one: Span, other: Span) -> float:
    return overlap_s(one, other) / (max(one[1], other[1]) - min(one[0], other[0]))


def _new_key() -> str:
    return secrets.token_hex(32)


def _new_piece(tape: Track, place: Place) -> Track:
    return Track.objects.create(
        kind=Kind.TRACK,
        tape=tape,
        sha256=place.key,
        size_bytes=0,
        start_s=place.start_s,
        status=Status.QUEUED,
        uploaded_by_id=tape.uploaded_by_id,
    )


def _move(piece: Track, place: Place) -> None:
    """A sama stays where it is on the tape."""
    for correction in piece.corrections.filter(field__in=TIMED):
        shifted = np.round(np.add(correction.value, piece.start_s - place.start_s), 6)
        piece.corrections.filter(pk=correction.pk).update(value=shifted.tolist())
    Track.objects.filter(pk=piece.pk).update(
        start_s=place.start_s, duration_s=round(place.end_s - place.start_s, 6), set_aside=False
    )
