"""Sung pitch before and after tabla and tanpura are taken out (Deshpande 2020, table 6.2)."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from itertools import cycle

import mir_eval
import numpy as np

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.evaluation.mixtures import drums, scaled, song_rows
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tasks.pitch import Track, swift_f0_track, track_of
from analysis.pitch.modgd import modgd_pitch
from analysis.separation import wiener_drone

MIXTURE, CLEAN = "the mixture", "the clean voice"
SUPPRESSIONS_DB = {"without tabla": 0, "and the drone 20 dB down": 20, "and 30 dB down": 30}

_MEASURES = {"Raw Pitch Accuracy": "raw", "Overall Accuracy": "overall"}
_PYIN_HOP = 320


def tables(options: BenchOptions) -> Iterator[Table]:
    title = "Pitch accuracy of a voice with tabla and tanpura, %"
    yield Table.of_columns(title, accuracies(options), "{:.1f}")


def accuracies(options: BenchOptions) -> dict[str, dict[str, float]]:
    """For each tracker and measure, the mean over the clips at each stage."""
    labels = options.corpus.arrays("singing", "labels/mir1k_f0.npz")
    trackers: dict[str, Callable[[Floats], Track]] = {"MODGD": _modgd}
    if options.peers:
        trackers |= {name: peer for name, package, peer in _PEERS if find_spec(package)}
    scores: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for clip, voice, mixture in trios(options):
        audio = Audio.from_array(mixture, ANALYSIS_RATE_HZ)
        stages = {
            stage: wiener_drone.separate(audio, suppression_db=level_db).vocals.read()[:, 0]
            for stage, level_db in SUPPRESSIONS_DB.items()
        }
        for stage, samples in {MIXTURE: mixture, **stages, CLEAN: voice}.items():
            for name, tracker in trackers.items():
                found = mir_eval.melody.evaluate(*labels[clip].T, *tracker(samples))
                for measure, short in _MEASURES.items():
                    scores[f"{name}, {short}"][stage].append(100 * found[measure])
    return {
        column: {stage: float(np.mean(each)) for stage, each in by_stage.items()}
        for column, by_stage in scores.items()
    }


def trios(options: BenchOptions) -> Iterator[tuple[str, Floats, Floats]]:
    """A clip's name, its voice, and that with tanpura 10 dB down and tabla 10 dB below the two."""
    corpus = options.corpus
    tanpuras = cycle(corpus.rows("instruments", split=options.split, kind="drone"))
    tablas = cycle(drums(options, source="tabla4way"))
    for row in song_rows(options, "mir1k")[:: 1 if options.quick else 3]:
        voice = corpus.samples("singing", row["paths"].split(";")[0])
        tanpura = np.resize(corpus.samples("instruments", next(tanpuras)["paths"]), len(voice))
        both = voice + scaled(tanpura, voice, -10)
        yield row["id"], voice, both + scaled(np.resize(next(tablas).samples, len(both)), both, -10)


def _modgd(samples: Floats) -> Track:
    return track_of(modgd_pitch(Audio.from_array(samples, ANALYSIS_RATE_HZ)))


def _pyin(samples: Floats) -> Track:
    import librosa

    f0_hz, voiced, _ = librosa.pyin(
        samples,
        fmin=80,
        fmax=1000,
        sr=ANALYSIS_RATE_HZ,
        frame_length=1024,
        hop_length=_PYIN_HOP,
        resolution=0.2,
        fill_na=None,
    )
    return np.arange(len(f0_hz)) * _PYIN_HOP / ANALYSIS_RATE_HZ, np.where(voiced, f0_hz, -f0_hz)


_PEERS = (("pYIN", "librosa", _pyin), ("SwiftF0", "swift_f0", swift_f0_track))
