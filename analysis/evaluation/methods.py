"""Running every registered method of an analysis on one clip."""

from collections.abc import Container
from typing import Any

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.errors import AnalysisError
from analysis.evaluation.concerts import outcomes_of
from analysis.suite import ANALYSES, run_analysis


def results_by_method(
    analysis: str, samples: Floats | Audio, only: Container[str] | None = None
) -> dict[str, Any]:
    """Each method's result, after the default of all that it needs; None where it skipped."""
    audio = samples if isinstance(samples, Audio) else Audio.from_array(samples, ANALYSIS_RATE_HZ)
    earlier = outcomes_of(audio, ANALYSES[analysis].needs)
    results = {}
    for method in ANALYSES[analysis].methods:
        if only is not None and method.name not in only:
            continue
        outcome = run_analysis(analysis, audio, earlier, method=method.name)
        if outcome.status == "failed":
            raise AnalysisError(f"{analysis}={method.name} failed: {outcome.reason}")
        results[f"`{method.name}`"] = outcome.result
    return results
