"""The tracks that wait for a curator's ear, and the passages that decide their tags."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F, Q, QuerySet

from analysis.registry import CORRECTABLE_TAGS
from mirdb.catalog.certainty import is_measured
from mirdb.catalog.effective import why_unknown
from mirdb.catalog.models import Run, Status, Track, VoiceSegment
from mirdb.catalog.raga_suggestions import flagged
from mirdb.catalog.ragas import RagaTable
from mirdb.catalog.results import default_runs

_WITH_A_SHORTLIST = Run.objects.filter(analysis="raga", status=Run.Status.DONE).values("recording")
SCOPES = {
    "new": Q(published=False, rejected=False),
    "unconfirmed": Q(rejected=False, confidence__isnull=False)
    & Q(*((f"{tag.field}_review", "") for tag in CORRECTABLE_TAGS.values()), _connector=Q.OR),
    "rejected": Q(rejected=True),
    "no-raga": Q(rejected=False, raga="", pk__in=_WITH_A_SHORTLIST),
    "doubted-raga": Q(rejected=False),  # and flagged, which takes the table to tell
}
_FINDINGS = {
    "between": "The machine heard a voice between nasal and oral.",
    "too little voice": "The machine heard too little voice.",
}
SHORTEST_CLIP_S, LONGEST_CLIP_S = 4.0, 8.0
TYPICAL_FROM_S = 1.5  # a shorter segment is too little to judge a voice by


@dataclass(frozen=True)
class Clip:
    label: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Heard:
    """What the machine made of one field, whatever a curator has said since."""

    value: Any
    confidence: float | None
    reason: str  # why there is no value
    clips: list[Clip]
    runners_up: list[float]
    measured: bool  # whether the confidence is a rate of being right
    finding: str  # why the value is `unknown`, where the method says


def waiting(scope: str = "new", *, collection: int | None = None) -> QuerySet[Track]:
    """Analysed tracks, the least certain in voice or tonic first, after those with no tag."""
    tracks = Track.objects.kept().pieces().filter(SCOPES[scope])
    if scope == "doubted-raga":
        tracks = tracks.filter(pk__in=flagged(RagaTable()))
    if collection is not None:
        tracks = tracks.filter(collections=collection)
    # A correction queues a track again, which must not take it from under the curator's hands.
    analysed = Q(status__in=(Status.DONE, Status.FAILED)) | Q(finished_at__isnull=False)
    return (
        tracks.filter(analysed)
        .order_by(F("review_confidence").asc(nulls_first=True), "id")
        .prefetch_related("collections")
    )


def evidence(track: Track) -> dict[str, Heard]:
    runs = default_runs(track)
    opening = Clip("The opening", 0.0, min(track.duration_s, 2 * LONGEST_CLIP_S))
    # A tag with no passages of its own is judged by the opening.
    clips = {
        "gender": _voice_clips(track) or [opening],
        "nasality": _nasality_clips(runs.get("nasality")),
    }
    return {
        tag.field: _heard(runs.get(name), "label", clips.get(name, [opening]))
        for name, tag in CORRECTABLE_TAGS.items()
    } | {"tonic_hz": _heard(runs.get("tonic"), "tonic_hz", [])}


def _heard(run: Run | None, key: str, clips: list[Clip]) -> Heard:
    summary = run.summary if run else {}
    reason = run.reason if run else "It has not been analysed."
    runners_up = summary.get("runners_up_hz", [])
    measured = bool(run and is_measured(run.analysis, run.method, run.version))
    finding = _FINDINGS.get(why_unknown(summary), "") if run and run.analysis == "nasality" else ""
    value, confidence = summary.get(key), summary.get("confidence")
    return Heard(value, confidence, reason, clips, runners_up, measured, finding)


def _voice_clips(track: Track) -> list[Clip]:
    """A typical segment, then the two that pull the tag furthest each way."""
    segments = list(track.voice_segments.all())
    long = [each for each in segments if each.end_s - each.start_s >= TYPICAL_FROM_S]
    ranked = sorted(long or segments, key=lambda each: each.female_probability)
    if not ranked:
        return []
    chosen: dict[VoiceSegment, str] = {ranked[len(ranked) // 2]: "Typical voice"}
    chosen.setdefault(ranked[-1], "Most female")
    chosen.setdefault(ranked[0], "Most male")
    clips = []
    for each, label in chosen.items():
        end_s = max(each.end_s, each.start_s + SHORTEST_CLIP_S)
        end_s = min(end_s, each.start_s + LONGEST_CLIP_S, track.duration_s)
        clips.append(Clip(label, each.start_s, end_s))
    return clips


def _nasality_clips(run: Run | None) -> list[Clip]:
    if run is None or run.status != Run.Status.DONE:
        return []
    return [
        Clip(label, passage.start_s, passage.end_s)
        for field, label in (("most_nasal", "Most nasal"), ("least_nasal", "Least nasal"))
        for passage in run.value(field)[:1]
    ]
