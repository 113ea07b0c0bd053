"""The values that search filters on: a curator's where there is one, and else the machine's."""

import dataclasses
import math
from collections import defaultdict
from typing import Any

from django.db.models import QuerySet

from analysis import registry
from analysis.results.melody import Complexity
from mirdb.catalog.models import Correction, Review, Run, Track
from mirdb.catalog.results import corrections_of
from mirdb.catalog.scales import SCALE_COLUMNS, scale_of
from mirdb.catalog.signals import recording_changed

TAGS = tuple(tag.field for tag in registry.TAGS.values())
SOURCES = (*registry.TAGS, "tala", "melody", "tonic")
SAME_TONIC_CENTS = 1.0
# A scored tag is a matter of degree, which no curator's ear can settle.
_SETTLED = (*(tag.field for tag in registry.CORRECTABLE_TAGS.values() if not tag.scored), "tonic")
_BETWEEN = (0.35, 0.65)  # the scores for which the first release said `unknown`, with no reason


def refresh(track: Track) -> None:
    """Work the effective columns out again. The caller holds the track's lock."""
    done = track.runs.filter(is_default=True, status=Run.Status.DONE)
    summaries = summaries_of(done)[track.pk]
    given_tala, is_parted = Track.objects.values_list("tala", "piece_count").get(pk=track.pk)
    # No one tonic, tāla or tag is true of a dozen pieces.
    columns = columns_from({} if is_parted else summaries, corrections_of(track), given_tala)
    Track.objects.filter(pk=track.pk).update(**columns)
    track.refresh_from_db()
    recording_changed.send(Track, recording=track)


def summaries_of(runs: QuerySet[Run]) -> dict[int, dict[str, Any]]:
    """By recording and analysis. A score is given the name of its scale."""
    summaries: dict[int, dict[str, Any]] = defaultdict(dict)
    for pk, name, *run in runs.values_list("recording", "analysis", *SCALE_COLUMNS):
        summary = run[-1]
        summaries[pk][name] = summary | {"scale": scale_of(*run)} if "score" in summary else summary
    return summaries


def why_unknown(nasality: dict[str, Any]) -> str:
    """From its summary: "between", "too little voice", or nothing where it has a label."""
    if nasality.get("label") != "unknown":
        return ""
    is_between = _BETWEEN[0] <= nasality.get("score", -1) <= _BETWEEN[1]
    return nasality.get("reason") or ("between" if is_between else "too little voice")


def columns_from(
    summaries: dict[str, Any], curated: dict[str, Any], given_tala: str
) -> dict[str, Any]:
    """`summaries` are those of the default runs of SOURCES that are done."""
    metre, melody = summaries.get("tala", {}), summaries.get("melody", {})
    columns: dict[str, Any] = {
        "tempo_bpm": metre.get("tempo_bpm"),
        "cycle_beats": metre.get("cycle_beats"),
        "effective_tala": given_tala or metre.get("tala") or "",
        **{each.name: melody.get(each.name) for each in dataclasses.fields(Complexity)},
        **_tonic(summaries.get("tonic", {}), curated.get(Correction.Field.TONIC_HZ)),
    }
    for analysis, tag in registry.TAGS.items():
        machine = summaries.get(analysis, {})
        columns |= _tag(tag.field, machine, curated.get(tag.field))
        if tag.scored:
            columns[f"{tag.field}_score"] = machine.get("score")
    confidences = (columns[f"{tag.field}_confidence"] for tag in registry.CORRECTABLE_TAGS.values())
    columns["confidence"] = min((each for each in confidences if each is not None), default=None)
    settled = (columns[f"{name}_confidence"] for name in _SETTLED)
    lowest = min((each for each in settled if each is not None), default=None)
    columns["review_confidence"] = None if columns["confidence"] is None else lowest
    return columns | _nasality(summaries.get("nasality", {}), is_curated="nasality" in curated)


def _nasality(machine: dict[str, Any], *, is_curated: bool) -> dict[str, Any]:
    low, high = machine.get("interval") or (None, None)
    return {
        "nasality_model": machine.get("scale", "")[-200:],
        "nasality_low": low,
        "nasality_high": high,
        "nasality_reason": "" if is_curated else why_unknown(machine),
    }


def _tag(tag: str, machine: dict[str, Any], curated: str | None) -> dict[str, Any]:
    label = machine.get("label", "unknown")
    if curated is None:
        return {tag: label, f"{tag}_confidence": machine.get("confidence"), f"{tag}_review": ""}
    review = Review.CONFIRMED if curated == label else Review.CORRECTED
    return {tag: curated, f"{tag}_confidence": 1.0, f"{tag}_review": review}


def _tonic(machine: dict[str, Any], curated_hz: float | None) -> dict[str, Any]:
    heard_hz = machine.get("tonic_hz")
    if curated_hz is None:
        confidence = machine.get("confidence")
        return {"tonic_hz": heard_hz, "tonic_confidence": confidence, "tonic_review": ""}
    same = heard_hz and abs(1200 * math.log2(curated_hz / heard_hz)) <= SAME_TONIC_CENTS
    review = Review.CONFIRMED if same else Review.CORRECTED
    return {"tonic_hz": curated_hz, "tonic_confidence": 1.0, "tonic_review": review}
