"""The papers' onset curves under a bare threshold, which is tuned for each kind of input.

The papers tune on their test data; here `valid` does that. The onset methods' own checks that a
peak is a drum's are left out, since the papers have none and they would refuse a mixture.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import mir_eval
import numpy as np

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.evaluation.mixtures import drums, under_voice
from analysis.evaluation.table import BenchOptions
from analysis.onsets import group_delay, spectral_flux
from analysis.onsets.picking import high_peaks
from analysis.training.drum_labels import Drum

_SHARES = np.arange(0.05, 0.8, 0.05)


@dataclass(frozen=True)
class Detector:
    strength: Callable[[Audio], Floats]
    rate_hz: float
    delay_s: float

    def times_s(self, curve: Floats, share: float) -> Floats:
        return high_peaks(curve, self.rate_hz, share=share, delay_s=self.delay_s)[0]


GROUP_DELAY = Detector(
    group_delay.onset_strength, group_delay.ENVELOPE_RATE_HZ, group_delay.DELAY_S
)
SPECTRAL_FLUX = Detector(
    spectral_flux.onset_strength, ANALYSIS_RATE_HZ / spectral_flux.HOP, spectral_flux.DELAY_S
)


@dataclass(frozen=True)
class Material:
    """Recordings of tabla to tune on, and others to score."""

    tuning: list[Drum]
    scoring: list[Drum]

    @classmethod
    def solos(cls, options: BenchOptions) -> "Material":
        valid = replace(options, split="valid")
        return cls(drums(valid, source="tabla4way"), drums(options, source="tabla4way"))

    def under_voice(self, options: BenchOptions, above_db: float) -> "Material":
        return Material(
            under_voice(replace(options, split="valid"), self.tuning, above_db),
            under_voice(options, self.scoring, above_db),
        )

    def through(self, change: Callable[[Audio], Audio]) -> "Material":
        def changed(recordings: list[Drum]) -> list[Drum]:
            return [
                replace(each, samples=change(sound_of(each)).read()[:, 0]) for each in recordings
            ]

        return Material(changed(self.tuning), changed(self.scoring))

    def tuned_f(self, detector: Detector, window_s: float) -> float:
        def f_by_share(recordings: list[Drum]) -> Callable[[float], float]:
            curves = [detector.strength(sound_of(each)) for each in recordings]
            return lambda share: pooled_f(
                recordings, [detector.times_s(curve, share) for curve in curves], window_s
            )

        return f_by_share(self.scoring)(max(_SHARES, key=f_by_share(self.tuning)))


def sound_of(recording: Drum) -> Audio:
    return Audio.from_array(recording.samples, ANALYSIS_RATE_HZ)


def pooled_f(recordings: list[Drum], found_s: list[Floats], window_s: float) -> float:
    pairs = [(each.onsets_s, found) for each, found in zip(recordings, found_s, strict=True)]
    hits = sum(len(mir_eval.util.match_events(*pair, window_s)) for pair in pairs)
    return 2 * hits / sum(len(true) + len(found) for true, found in pairs)
