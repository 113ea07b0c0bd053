"""How far the default's spike counts move when the same neurons meet what experiments do."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tasks.spikes import chosen_recordings
from analysis.results.spikes import Spikes
from analysis.spikes.count_error import log_ratio
from analysis.suite import ANALYSES
from analysis.training import calcium
from analysis.training.calcium import Recording

NOISE_LEVELS = (0.5, 1, 2, 4, 6, 8, 10)
_NOISE_RATES_HZ = (7.5, 15, 30, 60, 120)
_NOISE_S = 120


def _at_30_hz(recording: Recording) -> Recording | None:
    factor = round(recording.frame_rate_hz / 30)
    native = not recording.dataset.startswith("SF")  # spikefinder's were resampled
    return calcium.averaged(recording, factor) if native and factor > 1 else None


CONDITIONS: dict[str, Callable[[Recording], Recording | None]] = {
    "a pause of 30 s every 20 s": lambda each: calcium.paused(each, 20, 30, clock_runs=False),
    "25 % bleaching": lambda each: calcium.bleached(each, 0.25),
    "a step of 30 % in brightness": lambda each: calcium.stepped(each, 0.5, 1.3),
    "averaged down to about 30 Hz": _at_30_hz,
    "noise of level 3 added": lambda each: calcium.with_noise(each, 3, np.random.default_rng(0)),
}


def tables(options: BenchOptions) -> Iterator[Table]:
    factors = count_factors(chosen_recordings(options))
    yield Table(
        "The factor by which a neuron's count (plus 5) moves",
        ("condition", "neurons", "median", "90th percentile"),
        tuple(
            (name, str(len(each)), *(f"{x:.2f}" for x in np.percentile(each, [50, 90])))
            for name, each in factors.items()
        ),
    )
    yield Table(
        "Spikes a second in synthetic white noise, at the worst frame rate from 7.5 to 120 Hz",
        ("noise level", *map(str, NOISE_LEVELS)),
        (("spikes a second", *(f"{rate_in_noise_hz(level):.3f}" for level in NOISE_LEVELS)),),
    )


def count_factors(pool: list[Recording]) -> dict[str, list[float]]:
    """For each condition, every neuron's factor up or down."""
    counts: dict[str, dict[str, np.ndarray]] = defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
    for recording in pool:
        usual = _inferred(recording)
        for name, change in CONDITIONS.items():
            if changed := change(recording):
                both = usual.expected, _inferred(changed).expected
                counts[name][recording.neuron] += [np.nansum(each) for each in both]
        half_s = recording.duration_s / 2
        alone = _inferred(calcium.excerpt(recording, 0, half_s)).expected.sum()
        within = usual.expected[0, usual.times_s < half_s].sum()
        counts["the first half, without the second"][recording.neuron] += [within, alone]
    return {
        name: [float(np.exp(abs(log_ratio(*pair)))) for pair in each.values()]
        for name, each in counts.items()
    }


def rate_in_noise_hz(level: float) -> float:
    """The mean of four traces, at the frame rate where it is highest."""

    def rate_hz(frame_rate_hz: float, seed: int) -> float:
        dark = np.zeros(round(_NOISE_S * frame_rate_hz), np.float32)
        empty = Recording("synthetic", "synthetic", dark, frame_rate_hz, np.zeros(0), 0.0)
        return _inferred(calcium.with_noise(empty, level, np.random.default_rng(seed))).rates_hz[0]

    return max(float(np.mean([rate_hz(hz, seed) for seed in range(4)])) for hz in _NOISE_RATES_HZ)


def _inferred(recording: Recording) -> Spikes:
    return ANALYSES["spikes"].method().load()(recording.traces())  # type: ignore[return-value]
