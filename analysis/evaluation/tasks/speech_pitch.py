"""Pitch of read speech against a laryngograph (the FDA database, which is all test data)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.errors import AnalysisError
from analysis.evaluation.table import BenchOptions, Table
from analysis.pitch.modgd import modgd_pitch
from analysis.pitch.modgd_gct import gct_pitch
from analysis.results.pitch import Pitch
from analysis.suite import ANALYSES, run_analysis
from analysis.training.corpus import Corpus

GROSS_ERROR = 0.2
PEER_RANGE_HZ = (50.0, 500.0)

Tracker = Callable[[Audio], tuple[Floats, Floats]]  # gives times in s, and f0 in Hz or 0


@dataclass(frozen=True)
class Sentence:
    audio: Audio
    times_s: Floats
    f0_hz: Floats


@dataclass(frozen=True)
class Errors:
    gross: float  # of the frames that both call voiced, those more than 20 % off
    missed: float  # of the voiced frames
    invented: float  # of the unvoiced frames


def tables(options: BenchOptions) -> Iterator[Table]:
    if options.split != "test":
        return
    spoken = sentences(options.corpus, quick=options.quick)
    separator = ANALYSES["separation"].method().name
    trackers = {
        f"`pitch={method.name}` after `separation={separator}`": through_suite(method.name)
        for method in ANALYSES["pitch"].methods
    }
    trackers["`pitch=modgd` after `separation=centre`"] = through_suite("modgd", "centre")
    trackers["`pitch=modgd` with no separation"] = lambda audio: _curve(modgd_pitch(audio))
    trackers["`pitch=modgd-gct` with no separation"] = lambda audio: _curve(gct_pitch(audio))
    if options.peers:
        trackers |= {name: peer for name, module, peer in _PEERS if find_spec(module)}
    scores = {name: errors(spoken, tracker) for name, tracker in trackers.items()}
    yield Table(
        f"Pitch of FDA speech, {len(spoken)} sentences (per cent of frames)",
        ("method", "gross error", "voiced, missed", "unvoiced, called voiced"),
        tuple(
            (name, *(f"{100 * share:.1f}" for share in (each.gross, each.missed, each.invented)))
            for name, each in scores.items()
        ),
    )


def sentences(corpus: Corpus, *, quick: bool) -> list[Sentence]:
    found = []
    for row in corpus.rows("speech", source="fda")[:: 8 if quick else 1]:
        frames = corpus.table("speech", row["f0_path"])
        times_s, f0_hz = np.array([(each["time_s"], each["f0_hz"]) for each in frames], float).T
        audio = Audio.from_array(corpus.samples("speech", row["path"]), ANALYSIS_RATE_HZ)
        found.append(Sentence(audio, times_s, f0_hz))
    return found


def errors(spoken: list[Sentence], tracker: Tracker) -> Errors:
    """Pooled over the reference frames, each of which takes the nearest estimate."""
    estimates = []
    for sentence in spoken:
        times_s, f0_hz = tracker(sentence.audio)
        estimates.append(f0_hz[np.searchsorted((times_s[1:] + times_s[:-1]) / 2, sentence.times_s)])
    found, true = np.concatenate(estimates), np.concatenate([each.f0_hz for each in spoken])
    both = (found > 0) & (true > 0)
    return Errors(
        gross=float(np.mean(np.abs(found[both] / true[both] - 1) > GROSS_ERROR)),
        missed=float(np.mean(found[true > 0] == 0)),
        invented=float(np.mean(found[true == 0] > 0)),
    )


def through_suite(method: str, separator: str | None = None) -> Tracker:
    """A pitch method as users get it. A skipped sentence counts as unvoiced throughout."""

    def track(audio: Audio) -> tuple[Floats, Floats]:
        stems = audio.derived(
            ("separation", separator),
            lambda: run_analysis("separation", audio, {}, method=separator),
        )
        outcome = run_analysis("pitch", audio, {"separation": stems}, method=method)
        if outcome.status == "failed":
            raise AnalysisError(f"pitch={method} failed: {outcome.reason}")
        pitch = outcome.result
        return _curve(pitch) if isinstance(pitch, Pitch) else (np.zeros(1), np.zeros(1))

    return track


def _curve(pitch: Pitch) -> tuple[Floats, Floats]:
    return pitch.times_s, pitch.f0_hz


def _praat(audio: Audio) -> tuple[Floats, Floats]:
    import parselmouth

    sound = parselmouth.Sound(audio.read()[:, 0].astype(float), audio.rate_hz)
    low_hz, high_hz = PEER_RANGE_HZ
    pitch = sound.to_pitch_ac(time_step=0.005, pitch_floor=low_hz, pitch_ceiling=high_hz)
    return pitch.xs(), pitch.selected_array["frequency"]


def _pyin(audio: Audio) -> tuple[Floats, Floats]:
    import librosa

    hop, (low_hz, high_hz) = 240, PEER_RANGE_HZ
    f0_hz, _, _ = librosa.pyin(
        audio.read()[:, 0],
        fmin=low_hz,
        fmax=high_hz,
        sr=audio.rate_hz,
        frame_length=1024,
        hop_length=hop,
        fill_na=0,
    )
    return np.arange(len(f0_hz)) * hop / audio.rate_hz, f0_hz


def _swift_f0(audio: Audio) -> tuple[Floats, Floats]:
    low_hz, high_hz = PEER_RANGE_HZ
    found = _swift_detector().detect(audio.read()[:, 0], audio.rate_hz, fmin=low_hz, fmax=high_hz)
    return found.timestamps, np.where(found.confidence >= 0.5, found.pitch_hz, 0)


@cache
def _swift_detector() -> Any:
    from swift_f0 import SwiftF0

    return SwiftF0(threads=1)


_PEERS: tuple[tuple[str, str, Tracker], ...] = (
    ("Praat, autocorrelation", "parselmouth", _praat),
    ("librosa pYIN", "librosa", _pyin),
    ("SwiftF0", "swift_f0", _swift_f0),
)
