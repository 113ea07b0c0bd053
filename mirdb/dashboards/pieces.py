"""What the track page shows of a tape's pieces, or of a piece's tape."""

from collections.abc import Mapping
from typing import Any

from analysis.results.sections import KINDS
from mirdb.catalog import pieces
from mirdb.catalog.models import Run, Track
from mirdb.catalog.results import corrections_of, pieces_in_use
from mirdb.review.fields import RECORDING_FIELDS

KIND_NAMES = {"unmetered": "melody in free time", "metered": "melody in tāla", "drum": "drum solo"}


def pieces_context(track: Track, done: Mapping[str, Run], *, may_edit: bool) -> dict[str, Any]:
    if track.tape:
        siblings = list(pieces_in_use(track.tape).only("title"))
        place = siblings.index(track)
        return {
            "piece_number": place + 1,
            "previous_piece": siblings[place - 1] if place else None,
            "next_piece": next(iter(siblings[place + 1 :]), None),
        }
    if not (track.piece_count or may_edit):
        return {}
    listed = list(pieces.pieces_of(track))
    sections = _sections(done.get("sections"))
    heard = {kind for _, _, kind in sections}
    proposal = pieces.proposal(track)
    spans = [(each.start_s, each.end_s) for each in listed]
    return {
        "pieces": listed,
        "pieces_data": [
            {"id": each.pk, "start_s": each.start_s, "end_s": each.end_s} for each in listed
        ],
        "boundaries": _boundaries(listed) if may_edit and track.piece_count else [],
        "sections": [(*each, KIND_NAMES.get(each[2], each[2])) for each in sections],
        "section_kinds": {kind: KIND_NAMES.get(kind, kind) for kind in KINDS if kind in heard},
        "tape_wide": _tape_wide(track) if may_edit and track.piece_count else {},
        "other_proposal": len(proposal) if proposal != spans else 0,
    }


def _tape_wide(tape: Track) -> dict[str, str]:
    """The tape's own corrections in words, by field. Its pieces take them over."""
    fields = RECORDING_FIELDS[tape.kind]
    return {
        name: f"{fields[name].label}: {fields[name].show(value)}"
        for name, value in corrections_of(tape).items()
        if name not in ("onsets", "pitch_edits")
    }


def _sections(run: Run | None) -> list[tuple[float, float, str]]:
    columns = (run.value(name).tolist() for name in ("starts_s", "ends_s", "kinds")) if run else ()
    return list(zip(*columns, strict=True))


def _boundaries(listed: list[Track]) -> list[dict[str, Any]]:
    """Where one piece ends just as the next starts, they share one."""
    found = []
    for place, piece in enumerate(listed):
        edge = {"place": place, "piece": piece.pk}
        is_shared = place > 0 and listed[place - 1].end_s == piece.start_s
        name = f"Between pieces {place} and" if is_shared else "Start of piece"
        found.append(edge | {"edge": "start_s", "at": piece.start_s, "name": f"{name} {place + 1}"})
        if piece is listed[-1] or listed[place + 1].start_s != piece.end_s:
            name = f"End of piece {place + 1}"
            found.append(edge | {"edge": "end_s", "at": piece.end_s, "name": name})
    return found
