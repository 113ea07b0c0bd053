"""The ear's model: cochlear filters, hair cells, and the units of time and frequency (4.1).

Frame n is the 20 ms around n times 10 ms: hops n - 1 and n.
"""

import numpy as np

from analysis.arrays import Floats
from analysis.dsp.gammatone import Filterbank
from analysis.errors import InputError

RATE_HZ = 16_000
HOP = 160
FRAME_RATE_HZ = RATE_HZ // HOP

CHANNELS = 128
LOW_HZ, HIGH_HZ = 27.5, 4186.0  # the piano's lowest and highest keys
CHANNEL_LIMITS = (16, 256)
LIMITS_HZ = (20.0, 7800.0)


def filterbank(channels: int, low_hz: float, high_hz: float) -> Filterbank:
    if not CHANNEL_LIMITS[0] <= channels <= CHANNEL_LIMITS[1]:
        raise InputError(f"channels must be from {CHANNEL_LIMITS[0]} to {CHANNEL_LIMITS[1]}.")
    if not LIMITS_HZ[0] <= low_hz <= high_hz / 2 <= LIMITS_HZ[1] / 2:
        raise InputError(
            f"low_hz and high_hz must lie between {LIMITS_HZ[0]:g} and {LIMITS_HZ[1]:g} Hz, "
            "at least an octave apart."
        )
    return Filterbank(channels, low_hz, high_hz, RATE_HZ)


def nerve_response(outputs: Floats) -> Floats:
    """The filters' outputs, half-wave rectified and compressed by a cube root."""
    # By way of the logarithm, which numpy vectorises on more processors than it does cbrt.
    response = np.maximum(outputs, np.float32(1e-30))
    np.log(response, out=response)
    response *= np.float32(1 / 3)
    np.exp(response, out=response)
    return response


def in_hops(signals: Floats) -> Floats:
    """(..., time) as (..., hops, HOP)."""
    return signals.reshape(*signals.shape[:-1], -1, HOP)


def unit_means(signals: Floats) -> Floats:
    """The mean of each unit of (channels, time), as (frames, channels)."""
    return _framed(in_hops(signals) @ np.ones(HOP, np.float32))


def unit_products(first: Floats, second: Floats) -> Floats:
    """The mean product of two (channels, time) in each unit, as (frames, channels)."""
    return _framed(np.vecdot(in_hops(first), in_hops(second)))


def _framed(hop_sums: Floats) -> Floats:
    return ((hop_sums + np.roll(hop_sums, 1, axis=-1)) / (2 * HOP)).T
