"""Measures of melodic complexity (Deshpande 2020, section 7.1)."""

import numpy as np
from scipy.signal import correlate
from scipy.stats import entropy

from analysis.arrays import Floats, Integers
from analysis.results.melody import Complexity

# How settled each svara is against a drone, from 1 for Sa. It stands in for a Western key
# profile, and follows the consonance of the just intervals: 1 / log2(2 p q) for a ratio p / q.
_JUST_RATIOS = np.array(
    [[1, 16, 9, 6, 5, 4, 45, 3, 8, 5, 9, 15], [1, 15, 8, 5, 4, 3, 32, 2, 5, 3, 5, 8]]
)
STABILITY = 1 / np.log2(2 * _JUST_RATIOS.prod(axis=0))
CONTOUR_STEP_S = 0.05
CONTOUR_SPAN_S = 30.0


def complexity(cents: Floats, durations_s: Floats, singing_s: float) -> Complexity:
    """From each note's pitch above Sa and length, and the time sung, breaths included."""
    classes = np.bincount(semitones(cents) % 12, durational_accent(durations_s), minlength=12)
    return Complexity(
        pitch_class_entropy_bits=_bits(classes.astype(float)),
        interval_entropy_bits=_bits(interval_counts(cents)),
        duration_entropy_bits=_bits(_duration_counts(durations_s)),
        rhythmic_variability=float(np.log(durations_s).std()),
        note_density_per_s=len(cents) / singing_s,
        tonal_ambiguity=float(1 - classes @ STABILITY / classes.sum()),
        contour_self_similarity=_self_similarity(cents, durations_s),
    )


def semitones(cents: Floats) -> Integers:
    return np.round(cents / 100).astype(int)


def durational_accent(durations_s: Floats) -> Floats:
    """Parncutt's salience of a note, which grows with its length and levels off near a second."""
    return (1 - np.exp(-durations_s / 0.5)) ** 2


def interval_counts(cents: Floats) -> Floats:
    """(25,) from an octave down to an octave up; wider leaps count as octaves."""
    steps = np.clip(np.diff(semitones(cents)), -12, 12)
    return np.bincount(steps + 12, minlength=25).astype(float)


def _duration_counts(durations_s: Floats) -> Floats:
    """Nine classes, half an octave apart, from a quarter of the median length to four times it."""
    classes = np.round(2 * np.log2(durations_s / np.median(durations_s))).astype(int)
    return np.bincount(np.clip(classes, -4, 4) + 4).astype(float)


def _bits(counts: Floats) -> float:
    return float(entropy(counts, base=2)) if counts.any() else 0.0


def _self_similarity(cents: Floats, durations_s: Floats) -> float:
    """The mean of the contour's half-wave rectified autocorrelation (equation 7.1).

    Over a whole concert that would fall with length alone, so it is averaged over half minutes.
    """
    ends_s = np.cumsum(durations_s)
    times_s = np.arange(CONTOUR_STEP_S / 2, ends_s[-1], CONTOUR_STEP_S)
    contour = semitones(cents)[np.searchsorted(ends_s, times_s)].astype(float)
    values = []
    for part in np.array_split(contour, max(round(ends_s[-1] / CONTOUR_SPAN_S), 1)):
        if len(part) and part.std():
            standard = (part - part.mean()) / part.std()
            autocorrelation = correlate(standard, standard)[len(part) - 1 :] / len(part)
            values.append(np.maximum(autocorrelation, 0).mean())
    return float(np.mean(values)) if values else 0.0
