"""What the track page shows of a curator's marked samas and tempo factor."""

from collections.abc import Mapping
from typing import Any

from analysis.rhythm.marks import SAME_MARK_S, simple_ratio
from mirdb.catalog.models import Correction, Run, Status, Track
from mirdb.catalog.results import marked_samas

_STEPS = {"Halve the tempo": 0.5, "Double the tempo": 2}


def grid_context(corrections: Mapping[str, Any]) -> dict[str, Any]:
    """An earlier release stored any factor, and one that is no simple ratio is not applied."""
    ratio = simple_ratio(corrections.get("tempo_factor", 1))
    factors = {label: float(ratio or 1) * step for label, step in _STEPS.items()}
    return {
        "marked_samas": marked_samas(corrections),
        "factor_is_unused": not ratio,
        "tempo_steps": {label: each for label, each in factors.items() if simple_ratio(each)},
    }


def editor_data(
    track: Track, tala: Run | None, corrections: Mapping[str, Any]
) -> dict[str, Any] | None:
    """For static/js/track/sama-editor.js. None on a parted tape, whose pieces are marked."""
    if track.piece_count:
        return None
    summary = tala.summary if tala else {}
    single = track.corrections.filter(field=Correction.Field.SAMA_S)
    return {
        "marks_s": marked_samas(corrections),
        "single_s": single.values_list("value", flat=True).first(),
        "same_s": SAME_MARK_S,
        "unfit_s": summary.get("unfit_marks_s", []),
        "next_s": summary.get("next_mark_s"),
        "note": summary.get("note", ""),
        "is_fitting": track.status in (Status.QUEUED, Status.RUNNING),
    }
