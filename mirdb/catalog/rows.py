"""Spreading a default run's result into rows that queries can reach."""

import math
from collections.abc import Iterator
from typing import Any, get_type_hints

import numpy as np
from django.db import connection
from django.db.models import Model

from analysis.registry import ANALYSES, TAGS
from analysis.results.gender import Gender
from analysis.results.melody import Melody
from analysis.results.spikes import Spikes
from analysis.results.tala import Metre
from mirdb.catalog.models import (
    Beat,
    Features,
    NeuronRecording,
    Note,
    Onset,
    Recording,
    Roi,
    Run,
    Tag,
    Track,
    VoiceSegment,
)
from mirdb.catalog.raga_suggestions import replace_heard
from mirdb.catalog.results import effective_result, machine_result, matches

BATCH = 2000


def replace(recording: Recording, run: Run, result: Any) -> None:
    """Replace the rows of a run's analysis. With no result, they are only removed."""
    owner = recording.specific
    if isinstance(owner, NeuronRecording):
        if run.analysis == "spikes":
            _measure_rois(owner, result)
        return
    match run.analysis:
        case "onsets" | "strokes":
            replace_onsets(owner)
        case "tala":
            _replace_beats(owner, result)
        case "melody":
            _replace_notes(owner, result)
        case "raga":
            replace_heard(owner, result)
        case "gender":
            _replace_segments(owner, result)
    if run.analysis in TAGS:
        _replace_tag(owner, run, result)
    if "features" in get_type_hints(ANALYSES[run.analysis].result):
        _replace_features(owner, run, result)


def replace_onsets(track: Track) -> None:
    """The effective onsets. One that a curator added has no stroke until `strokes` runs again."""
    track.onsets.all().delete()
    onsets, strokes = effective_result(track, "onsets"), machine_result(track, "strokes")
    if onsets is None:
        return
    places = matches(onsets.times_s, strokes.times_s if strokes else [])
    labels = ["" if place is None else str(strokes.labels[place]) for place in places]
    _insert(Onset, track, time_s=onsets.times_s, strength=onsets.strength, stroke=labels)


def _replace_beats(track: Track, metre: Metre | None) -> None:
    track.beats.all().delete()
    if metre:
        tempi = list(map(_finite, np.asarray(metre.local_tempo_bpm).tolist()))
        _insert(Beat, track, time_s=metre.beat_times_s, beat=metre.beats, tempo_bpm=tempi)


def _replace_notes(track: Track, melody: Melody | None) -> None:
    track.notes.all().delete()
    if melody:
        times = {"start_s": melody.starts_s, "end_s": melody.ends_s}
        _insert(Note, track, **times, cents=melody.cents, svara=melody.svaras)


def _replace_segments(track: Track, gender: Gender | None) -> None:
    track.voice_segments.all().delete()
    if gender:
        columns = _columns(gender.starts_s, gender.ends_s, gender.female_probability)
        rows = (
            VoiceSegment(track=track, start_s=start_s, end_s=end_s, female_probability=female)
            for start_s, end_s, female in columns
        )
        VoiceSegment.objects.bulk_create(rows, BATCH)


def _replace_tag(track: Track, run: Run, result: Any) -> None:
    track.tags.filter(name=run.analysis).delete()
    if result:
        Tag.objects.create(
            track=track,
            name=run.analysis,
            label=result.label,
            confidence=result.confidence,
            score=result.score if TAGS[run.analysis].scored else None,
        )


def _replace_features(track: Track, run: Run, result: Any) -> None:
    track.features.filter(analysis=run.analysis).delete()
    if result and len(result.features):
        Features.objects.create(
            track=track,
            analysis=run.analysis,
            method=run.method,
            version=run.version,
            data=np.asarray(result.features, "<f4").tobytes(),
        )


def _measure_rois(recording: NeuronRecording, spikes: Spikes | None) -> None:
    if spikes is None:
        recording.rois.update(noise=None, rate_hz=None, event_count=None)
        return
    rois = list(recording.rois.all())
    event_counts = np.bincount(spikes.event_rois.astype(int), minlength=len(rois))
    rates_hz = spikes.rates_hz
    for roi in rois:
        roi.rate_hz = _finite(float(rates_hz[roi.index]))
        roi.noise = _finite(float(spikes.noise[roi.index]))
        roi.event_count = int(event_counts[roi.index])
    Roi.objects.bulk_update(rois, ["noise", "rate_hz", "event_count"], batch_size=100)


def _insert(model: type[Model], track: Track, **columns: Any) -> None:
    """An hour has some 40,000 of these rows, and `bulk_create` takes several times as long."""
    names = ", ".join(map(connection.ops.quote_name, ("track_id", *columns)))
    marks = ", ".join(["%s"] * (1 + len(columns)))
    rows = [(track.pk, *row) for row in _columns(*columns.values())]
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {model._meta.db_table} ({names}) VALUES ({marks})", rows)


def _columns(*columns: Any) -> Iterator[tuple[Any, ...]]:
    return zip(*(np.asarray(column).tolist() for column in columns), strict=True)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
