"""Percussion onsets on tabla, alone and under a voice, on drum kit, and where there is no drum."""

from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec

import mir_eval
import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.evaluation.methods import results_by_method
from analysis.evaluation.mixtures import drums, song_rows, under_voice
from analysis.evaluation.table import BenchOptions, Table
from analysis.training.drum_labels import Drum

# librosa's `delta` and its median lateness, both found on train.
Tuning = tuple[float, float]
SOLO, UNDER_VOICE, KIT = (0.03, 0.026), (0.05, 0.030), (0.07, 0.024)


def tables(options: BenchOptions) -> Iterator[Table]:
    tablas = drums(options, source="tabla4way")
    columns = {
        "tabla, F at ±50 ms": f_measures(options, tablas, 0.05, SOLO),
        "tabla under a voice, F at ±25 ms": f_measures(
            options, under_voice(options, tablas), 0.025, UNDER_VOICE
        ),
        "drum kit, F at ±50 ms": f_measures(options, drums(options, source="mdb_drums"), 0.05, KIT),
        "singing alone, onsets a second": rates_in_singing(options),
    }
    yield Table.of_columns("Percussion onsets", columns, "{:.3f}")


def f_measures(
    options: BenchOptions, recordings: list[Drum], window_s: float, tuning: Tuning
) -> dict[str, float]:
    """Each method's F, pooled over the recordings."""
    hits: dict[str, int] = defaultdict(int)
    events: dict[str, int] = defaultdict(int)
    for recording in recordings:
        for name, found_s in _onsets(options, recording.samples, tuning).items():
            hits[name] += len(mir_eval.util.match_events(recording.onsets_s, found_s, window_s))
            events[name] += len(recording.onsets_s) + len(found_s)
    return {name: 2 * hits[name] / events[name] for name in hits}


def rates_in_singing(options: BenchOptions) -> dict[str, float]:
    """Onsets a second in unaccompanied singing, all of which are wrong."""
    counts: dict[str, int] = defaultdict(int)
    seconds = 0.0
    for source in ("mir1k", "makam", "ssvd", "vocadito")[: 1 if options.quick else None]:
        for row in song_rows(options, source):
            samples = options.corpus.samples("singing", row["paths"].split(";")[0])
            seconds += len(samples) / ANALYSIS_RATE_HZ
            for name, found_s in _onsets(options, samples, UNDER_VOICE).items():
                counts[name] += len(found_s)
    return {name: count / seconds for name, count in counts.items()}


def _onsets(options: BenchOptions, samples: Floats, tuning: Tuning) -> dict[str, Floats]:
    found = {
        name: onsets.times_s if onsets else np.zeros(0)
        for name, onsets in results_by_method("onsets", samples).items()
    }
    if options.peers and find_spec("librosa"):
        import librosa

        delta, late_s = tuning
        resampled = soxr.resample(samples / np.abs(samples).max(), ANALYSIS_RATE_HZ, 22_050)
        times_s = librosa.onset.onset_detect(y=resampled, units="time", delta=delta)
        found["librosa, tuned and shifted"] = times_s - late_s
    return found
