"""The partials that sound all through a recording, and how well a Sa explains them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.ndimage import maximum_filter1d, median_filter

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.peaks import pick_peaks
from analysis.melody import candidates

WINDOW = 8192
STRETCH_S, _FRAMES = 30, 80
LOWEST_HZ, HIGHEST_HZ = 60.0, 2200.0
FREQUENCIES_HZ = np.arange(0, HIGHEST_HZ + 100, ANALYSIS_RATE_HZ / WINDOW)
CLEAR_DB = 8.0  # a partial this far above its surroundings is plainly there


@dataclass(frozen=True)
class Tuning:
    """What sounds: each string's ratio to Sa, and how surely its partials show."""

    strings: tuple[tuple[float, float], ...]
    handicap: float  # taken off the fit of a rarer tuning


TUNINGS = (
    Tuning(((1, 1.0), (1 / 2, 0.9), (3 / 4, 0.55)), 0.0),  # Pa
    Tuning(((1, 1.0), (1 / 2, 0.9), (2 / 3, 0.55)), 0.02),  # Ma
    Tuning(((1, 1.0), (1 / 2, 0.9), (15 / 16, 0.55)), 0.02),  # Ni
    Tuning(((1, 1.0), (1 / 2, 0.9), (2 ** (-1 / 12), 0.55)), 0.02),  # the higher, tempered Ni
    # No tanpura to be heard: a śruti box, a tuned drum, and the notes that players rest on.
    Tuning(((1, 1.0), (3 / 2, 0.6)), 0.02),
)
# No tuning has these partials, but the lowest string of a tanpura an octave down does.
_OCTAVE_BELOW = np.array([5, 7, 11, 13, 17]) / 4


def steady_partials(audio: Audio) -> Floats:
    """(2, FREQUENCIES_HZ): the dB by which lasting sound stands above its surroundings.

    A melody passes through a bin, and only a drone is there three quarters of the time: that is
    the first row. The second asks for one quarter, and so has the strings that fade between plucks.
    """
    window = np.hanning(WINDOW).astype(np.float32)
    total, count = np.zeros((2, len(FREQUENCIES_HZ))), 0
    for block in audio.mono().blocks(STRETCH_S * ANALYSIS_RATE_HZ):
        if len(block.samples) < WINDOW:
            continue
        hop = int(np.clip(len(block.samples) // _FRAMES, WINDOW // 4, WINDOW))
        frames = sliding_window_view(block.samples[:, 0], WINDOW)[::hop]
        magnitudes = np.abs(rfft(frames * window)[:, : len(FREQUENCIES_HZ)])
        magnitudes = np.sort(magnitudes[magnitudes.any(axis=1)].T)
        if not (heard := magnitudes.shape[1]):
            continue
        for row, lasting in zip(total, magnitudes.T[[heard // 4, 3 * heard // 4]], strict=True):
            level_db = 20 * np.log10(lasting + 1e-4 * lasting.max() + 1e-20)
            row += heard * hop * (level_db - median_filter(level_db, 41))
        count += heard * hop
    return np.array([_without_hum(row) for row in total / max(count, 1)])


def drone_fit(partials_db: Floats, tonics_hz: Floats, *, strictness: float = 0.0) -> Floats:
    """For each tonic, the correlation of the partials with those of its likeliest tuning.

    Partials that are left unexplained lower it, and so do expected ones that are absent. That is
    what tells Sa from its octaves and its fifth. `strictness` takes off so much more for the
    share of the clear partials that no string explains.
    """
    heard = np.tanh(np.maximum(partials_db, 0) / (2 * CLEAR_DB))
    heard -= heard.mean()
    # A partial is about three bins wide, and the template has one point for it.
    scale = np.linalg.norm(heard) / np.sqrt(2.5) + 1e-9
    fits = []
    for tuning in TUNINGS:
        ratios, weights = _template(tuning)
        partials_hz = np.outer(tonics_hz, ratios)
        expected = weights * ((partials_hz > LOWEST_HZ) & (partials_hz < HIGHEST_HZ))
        overlap = (expected * _between_bins(heard, partials_hz)).sum(axis=1)
        fit = overlap / np.linalg.norm(expected, axis=1) / scale - tuning.handicap
        if strictness:
            fit -= strictness * _unexplained(partials_db, tonics_hz, tuning)
        fits.append(fit)
    lower = np.interp(np.outer(tonics_hz, _OCTAVE_BELOW), FREQUENCIES_HZ, heard)
    best: Floats = np.max(fits, axis=0) - np.maximum(np.median(lower, axis=1), 0) / scale
    return best


def drone_level_db(partials_db: Floats, tonic_hz: float) -> float:
    """How far the five clearest of Sa's first harmonics stand out, on average."""
    harmonics_hz = tonic_hz * np.arange(1, 11)
    levels_db = np.interp(harmonics_hz, FREQUENCIES_HZ, partials_db, right=0)
    return float(np.sort(levels_db)[-5:].mean())


def _between_bins(spectrum: Floats, hz: Floats) -> Floats:
    """Linear interpolation, several times faster than `np.interp` as the bins are even."""
    places = np.minimum(hz / FREQUENCIES_HZ[1], len(spectrum) - 2)
    below = places.astype(int)
    values: Floats = spectrum[below] + (places - below) * np.diff(spectrum)[below]
    return values


def _unexplained(partials_db: Floats, tonics_hz: Floats, tuning: Tuning) -> Floats:
    peaks = pick_peaks(partials_db, threshold=CLEAR_DB, spacing=3)
    peaks_hz, weights = FREQUENCIES_HZ[peaks], partials_db[peaks] - 0.75 * CLEAR_DB
    strings_hz = np.outer([ratio for ratio, _ in tuning.strings], tonics_hz)[..., None]
    nearest_hz = np.maximum(np.round(peaks_hz / strings_hz), 1) * strings_hz
    strays = (np.abs(peaks_hz - nearest_hz) > 1.5 + 0.002 * peaks_hz).all(axis=0)
    share: Floats = strays @ weights / (weights.sum() + 1e-9)
    return share


@cache
def _template(tuning: Tuning) -> tuple[Floats, Floats]:
    weights: dict[float, float] = {}
    for ratio, weight in tuning.strings:
        for harmonic in range(1, 50):
            partial = round(ratio * harmonic, 4)
            if partial * candidates.LOWEST_HZ < HIGHEST_HZ:
                weights[partial] = max(weights.get(partial, 0), weight)
    return np.array(list(weights)), np.array(list(weights.values()))


def _without_hum(partials_db: Floats) -> Floats:
    """Mains hum is a steady harmonic series too. Its odd harmonics give it away."""
    nearby_db = maximum_filter1d(partials_db, 3)
    for mains_hz in (50, 60):
        odd_db = np.interp(mains_hz * np.array([1, 3, 5, 7]), FREQUENCIES_HZ, nearby_db)
        if (odd_db > CLEAR_DB).sum() >= 3 and odd_db[0] > CLEAR_DB:
            off_hz = np.abs((FREQUENCIES_HZ + mains_hz / 2) % mains_hz - mains_hz / 2)
            return np.where(off_hz < 5, 0, partials_db)
    return partials_db
