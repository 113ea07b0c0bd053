"""Tagging recordings through the default pipeline, and scoring the tags."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.errors import AnalysisError
from analysis.suite import run_analysis, run_suite
from analysis.training.voices.cases import Case
from analysis.training.voices.chains import Sound, sound_chains


@dataclass(frozen=True)
class Tagged:
    truth: str
    group: str
    results: dict[str, Any]  # by "analysis=method"; None where it was skipped

    def label(self, method: str) -> str:
        return str(self.results[method].label) if self.results[method] else "unknown"


def results_of(samples: Floats, methods: Iterable[str]) -> dict[str, Any]:
    """The methods, each named as "analysis=method", share one separation."""
    audio = Audio.from_array(samples, ANALYSIS_RATE_HZ)
    earlier = {outcome.analysis: outcome for outcome in run_suite(audio, only=["pitch"])}
    results = {}
    for name in methods:
        analysis, method = name.split("=")
        outcome = run_analysis(analysis, audio, earlier, method=method)
        if outcome.status == "failed":
            raise AnalysisError(f"{name} failed: {outcome.reason}")
        results[name] = outcome.result
    return results


def tag_all(cases: Iterable[Case], *methods: str) -> list[Tagged]:
    return [Tagged(case.label, case.group, results_of(case.samples, methods)) for case in cases]


def mean_recall(tracks: Sequence[Tagged], method: str) -> float:
    """In per cent, unweighted over the classes; any other answer is wrong."""
    recalls = [
        np.mean([track.label(method) == truth for track in tracks if track.truth == truth])
        for truth in {track.truth for track in tracks}
    ]
    return 100 * float(np.mean(recalls))


def track_auc(tracks: Sequence[Tagged], method: str) -> float:
    """A track that gets no score counts as 0.5."""
    scores = [track.results[method].score if track.results[method] else 0.5 for track in tracks]
    return float(roc_auc_score([track.truth == "nasal" for track in tracks], scores))


def sound_aucs(sounds: Sequence[Sound], *methods: str) -> dict[str, float]:
    """Each sound's score is the mean of the curve over it, or 0.5 where the curve has no point."""
    scores = {method: np.full(len(sounds), 0.5) for method in methods}
    for samples, owners in sound_chains(np.random.default_rng(0), sounds):
        for method, result in results_of(samples, methods).items():
            if result:
                at = owners.take(
                    np.rint(result.times_s * ANALYSIS_RATE_HZ).astype(int), mode="clip"
                )
                for index in np.unique(at):
                    scores[method][index] = result.scores[at == index].mean()
    nasal = [sound.nasal for sound in sounds]
    return {method: float(roc_auc_score(nasal, scores[method])) for method in methods}
