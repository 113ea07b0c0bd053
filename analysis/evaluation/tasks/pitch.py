"""The singer's pitch in MIR-1K, with and without its accompaniment."""

from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec

import mir_eval
import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.evaluation.methods import results_by_method
from analysis.evaluation.mixtures import songs
from analysis.evaluation.table import BenchOptions, Table
from analysis.results.pitch import Pitch

Track = tuple[Floats, Floats]  # times, and Hz that are negative where the frame is called unvoiced


def tables(options: BenchOptions) -> Iterator[Table]:
    columns = {}
    for name, clean in (("mixture", False), ("clean voice", True)):
        columns[f"{name}, raw"], columns[f"{name}, overall"] = accuracies(options, clean=clean)
    yield Table.of_columns("Sung pitch accuracy, %", columns, "{:.1f}")


def accuracies(options: BenchOptions, *, clean: bool) -> tuple[dict[str, float], dict[str, float]]:
    """Each method's raw pitch accuracy and overall accuracy in per cent, averaged over clips."""
    labels = options.corpus.arrays("singing", "labels/mir1k_f0.npz")
    scores = defaultdict(list)
    for song in songs(options, "mir1k"):
        samples = song.vocals if clean else song.mixture
        tracks = {
            name: track_of(each) for name, each in results_by_method("pitch", samples).items()
        }
        for name, (package, tracker) in _PEERS.items():
            if options.peers and find_spec(package):
                tracks[name] = tracker(samples)
        for name, track in tracks.items():
            scores[name].append(mir_eval.melody.evaluate(*labels[song.name].T, *track))

    def mean(measure: str) -> dict[str, float]:
        return {
            name: 100 * float(np.mean([one[measure] for one in each]))
            for name, each in scores.items()
        }

    return mean("Raw Pitch Accuracy"), mean("Overall Accuracy")


def track_of(pitch: Pitch | None) -> Track:
    if pitch is None:
        return np.array([0.0, 0.01]), np.zeros(2)
    return pitch.times_s, np.where(pitch.voiced, pitch.guess_hz, -pitch.guess_hz)


def _melodia(samples: Floats) -> Track:
    import essentia.standard as essentia

    weighted = essentia.EqualLoudness()(soxr.resample(samples, ANALYSIS_RATE_HZ, 44_100))
    f0_hz, confidence = essentia.PredominantPitchMelodia(guessUnvoiced=True)(weighted)
    return np.arange(len(f0_hz)) * 128 / 44_100, np.abs(f0_hz) * np.where(confidence > 0, 1, -1)


def swift_f0_track(samples: Floats) -> Track:
    from swift_f0 import SwiftF0

    found = SwiftF0(threads=1).detect(samples, ANALYSIS_RATE_HZ)
    return found.timestamps, found.pitch_hz * np.where(found.confidence >= 0.5, 1, -1)


_PEERS = {"Melodia (Essentia)": ("essentia", _melodia), "SwiftF0": ("swift_f0", swift_f0_track)}
