"""A sung voice, by additive synthesis: a glottal source through moving formants."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter

from analysis.arrays import Floats

CONTROL_RATE_HZ = 500
HIGHEST_HARMONIC_HZ = 7000

# A woman's first five formants in Hz, and how loud each sound is.
FORMANTS_HZ = {
    "a": (850, 1300, 2850, 3950, 4950),
    "e": (480, 2250, 2900, 4000, 4950),
    "i": (340, 2600, 3200, 4100, 4950),
    "o": (520, 920, 2850, 3850, 4950),
    "m": (280, 1100, 2500, 3700, 4950),
    "n": (280, 1700, 2700, 3800, 4950),
    "r": (420, 1500, 2100, 3700, 4950),
    "l": (380, 1400, 3000, 3900, 4950),
}
BANDWIDTHS_HZ = (100, 120, 170, 250, 320)
CONSONANT_LEVEL = 0.35
CONSONANT_S = 0.07


@dataclass(frozen=True)
class Syllable:
    start_s: float
    end_s: float
    cents: float  # above the tonic
    sounds: str  # a consonant and a vowel


def sing(syllables: Sequence[Syllable], tonic_hz: float, frames: int, rate_hz: int) -> Floats:
    random = np.random.default_rng(1)
    cents, level, formants_hz = _gestures(syllables, frames * CONTROL_RATE_HZ // rate_hz + 2)

    def unsteady(smoothing_s: float) -> Floats:
        noise = gaussian_filter1d(random.normal(size=len(cents)), smoothing_s * CONTROL_RATE_HZ)
        return np.asarray(noise / noise.std())

    def per_sample(curve: Floats) -> Floats:
        places = np.arange(frames) * CONTROL_RATE_HZ / rate_hz
        return np.interp(places, np.arange(len(curve)), curve)

    # No throat holds a pitch exactly, and a voice that did would pass for an instrument.
    f0_hz = tonic_hz * 2 ** ((cents + 9 * unsteady(0.05) + 12 * unsteady(0.004)) / 1200)
    level = level * (1 + 0.08 * unsteady(0.15) + 0.06 * unsteady(0.005))
    numbers = np.arange(1, int(HIGHEST_HARMONIC_HZ / f0_hz.min()))[:, None]
    harmonics = _tract_gain(numbers * f0_hz, formants_hz) / numbers**1.3
    harmonics *= numbers * f0_hz < HIGHEST_HARMONIC_HZ
    harmonics *= level / np.linalg.norm(harmonics, axis=0)

    phase = 2 * np.pi * np.cumsum(per_sample(f0_hz)) / rate_hz
    voice = np.zeros(frames)
    for number, amplitude in enumerate(harmonics, start=1):
        voice += per_sample(amplitude) * np.sin(number * phase + 0.3 * number**1.5)
    # Breath escapes while the glottis is open.
    breath = lfilter(*butter(1, (1500, 5000), "bandpass", fs=rate_hz), random.normal(size=frames))
    return np.asarray(voice + 0.025 * breath * per_sample(level) * (1 + np.cos(phase)))


def _gestures(syllables: Sequence[Syllable], steps: int) -> tuple[Floats, Floats, Floats]:
    """Pitch in cents, loudness, and formants (5, steps), at the control rate."""
    times_s = np.arange(steps) / CONTROL_RATE_HZ
    cents, level = np.full(steps, syllables[0].cents, float), np.zeros(steps)
    formants_hz = np.tile(np.array(FORMANTS_HZ["a"], float)[:, None], steps)
    for syllable in syllables:
        since_s = times_s - syllable.start_s
        later, sung = since_s >= 0, (since_s >= 0) & (times_s < syllable.end_s)
        # A held note begins plain and then swings, as a gamaka does.
        swing = 35 * np.clip((since_s - 0.35) / 0.3, 0, 1) * np.sin(2 * np.pi * 5.3 * since_s)
        cents[later] = syllable.cents + swing[later]
        level[sung] = 1 - 0.3 * since_s[sung] / (syllable.end_s - syllable.start_s)
        consonant, vowel = syllable.sounds[0], syllable.sounds[1]
        formants_hz[:, later] = np.array(FORMANTS_HZ[vowel])[:, None]
        closed = later & (since_s < CONSONANT_S)
        formants_hz[:, closed] = np.array(FORMANTS_HZ[consonant])[:, None]
        level[closed] = CONSONANT_LEVEL
    return (
        gaussian_filter1d(cents, 0.025 * CONTROL_RATE_HZ),
        gaussian_filter1d(level, 0.018 * CONTROL_RATE_HZ),
        gaussian_filter1d(formants_hz, 0.015 * CONTROL_RATE_HZ),
    )


def _tract_gain(frequencies_hz: Floats, formants_hz: Floats) -> Floats:
    """Two-pole resonators in series, with a lift for the formants above the fifth."""
    gain = 1 + (frequencies_hz / 3500) ** 4
    for centre_hz, bandwidth_hz in zip(formants_hz, BANDWIDTHS_HZ, strict=True):
        distance = np.hypot(centre_hz**2 - frequencies_hz**2, bandwidth_hz * frequencies_hz)
        gain = gain * centre_hz**2 / distance
    return gain
