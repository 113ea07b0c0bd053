"""Periodicity in the nerve response: correlogram, summary, f0 and cross-channel correlation (4.2).

A frame of 20 ms cannot hold five periods of a low note, so the lags reach outside it, about as far
back as forward. The mask needs only the sum over channels and each channel's value at a few lags,
and both are found without the whole correlogram, which is made only to be looked at.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import convolve1d

from analysis.arrays import Floats, Integers
from analysis.casa.periphery import HOP, RATE_HZ, in_hops, unit_products

LOWEST_F0_HZ, HIGHEST_F0_HZ = 55.0, 2200.0
PERIODS = RATE_HZ / np.geomspace(HIGHEST_F0_HZ, LOWEST_F0_HZ, 1024)  # 6 cents apart

# Chosen on valid singing and synthetic piano notes.
TROUGH_WEIGHT = 0.5
OCTAVE_COST = 0.03

_FAINTEST_VARIANCE = 1e-5  # of the response to a sound some 130 dB below the recording's peak
_NEARBY_HOPS = np.array([1, 2, 1], np.float32) / (4 * HOP)


def standardised(response: Floats) -> Floats:
    """(channels, time) with a mean of 0 and a variance of 1 over the 30 ms around each hop.

    The mean product of two stretches of it is then close to their Pearson coefficient.
    """
    hops = in_hops(response)
    centred = hops - convolve1d(hops @ np.ones(HOP, np.float32), _NEARBY_HOPS)[..., None]
    variance = convolve1d(np.vecdot(centred, centred), _NEARBY_HOPS)
    centred *= ((variance + _FAINTEST_VARIANCE) ** -0.5)[..., None]
    return centred.reshape(response.shape)


def summary_autocorrelation(standard: Floats, frames: Integers, lags: int) -> Floats:
    """The correlogram's mean over the channels (3.10), as (..., frames, lags).

    `standard` is (..., channels, time), and reaches `lags` / 2 and three hops beyond the frames.
    """
    spans = -(-lags // HOP)
    spectra = fft.rfft(np.moveaxis(in_hops(standard), -3, -1), 2 * HOP, axis=-2)
    hops = spectra.shape[-3]
    # Each hop against the one so many later, at every shift. The channels are summed as spectra.
    pairs = [
        fft.irfft(np.vecdot(spectra[..., : hops - later, :, :], spectra[..., later:, :, :]))
        for later in range(spans + 1)
    ]
    parts = [
        sum(
            pairs[span][..., hop, :HOP] + pairs[span + 1][..., hop, HOP:]
            for hop in (frames - (span + 1) // 2 - 1, frames - (span + 1) // 2)
        )
        for span in range(spans)
    ]
    return np.concatenate(parts, axis=-1)[..., :lags] / (2 * HOP * standard.shape[-2])


def correlogram(standard: Floats, frame: int, lags: int) -> Floats:
    """Each channel's autocorrelation in one frame (3.9), as (channels, lags)."""
    return summary_autocorrelation(standard[:, None], np.array([frame]), lags)[:, 0]


def lags_needed(multiples: int) -> int:
    return round(multiples * PERIODS[-1]) + 1


def dominant_period(summary: Floats, multiples: int) -> tuple[Floats, Floats]:
    """The spacing in samples of the evenly spaced lags with the highest sum, and their mean.

    The sum alone favours tiny spacings, which stay inside the peak at lag 0, and cannot tell a
    period from its double. So the lags half way between count against a spacing.
    """
    steps = np.arange(1, multiples + 1)[:, None]
    peaks, troughs = (
        summary[:, np.rint(each * PERIODS).astype(int)].mean(axis=1)
        for each in (steps, steps - 0.5)
    )
    best = (peaks - TROUGH_WEIGHT * troughs - OCTAVE_COST * np.log2(PERIODS)).argmax(axis=1)
    return PERIODS[best], peaks[np.arange(len(best)), best]


def agreement(standard: Floats, frames: Integers, periods: Floats, multiples: int) -> Floats:
    """The mean autocorrelation at the multiples of each frame's period: (frames, channels)."""
    lags = np.rint(periods[:, None] * np.arange(1, multiples + 1)).astype(int)
    starts = (frames[:, None] - 1) * HOP - lags // 2
    earlier, later = starts.ravel(), (starts + lags).ravel()
    products = [
        np.vecdot(standard[:, one : one + 2 * HOP], standard[:, other : other + 2 * HOP])
        for one, other in zip(earlier.tolist(), later.tolist(), strict=True)
    ]
    coefficients = products / np.sqrt(
        np.prod(_energies(standard, np.stack([earlier, later])), 0) + 1
    )
    mean: Floats = coefficients.reshape(len(frames), multiples, -1).mean(axis=1)
    return mean


def cross_channel_correlation(standard: Floats) -> Floats:
    """How alike each unit is to the one above (3.11): (frames, channels). The top one repeats."""
    power = unit_products(standard, standard)
    alike = unit_products(standard[:-1], standard[1:]) / np.sqrt(
        power[:, :-1] * power[:, 1:] + 1e-6
    )
    return np.column_stack([alike, alike[:, -1]])


def _energies(standard: Floats, starts: Integers) -> Floats:
    """(..., channels): of the frame from each start, which is rounded to a tenth of a hop."""
    step = HOP // 10
    pieces = np.square(standard).reshape(len(standard), -1, step) @ np.ones(step, np.float32)
    running = np.pad(pieces.T.cumsum(axis=0), ((1, 0), (0, 0)))
    first = (starts + step // 2) // step
    energies: Floats = running[first + 2 * HOP // step] - running[first]
    return energies
