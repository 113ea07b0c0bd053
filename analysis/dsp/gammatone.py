"""A bank of fourth-order gammatone filters (Mortuzaiev 2022, section 3.1), applied by the FFT."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from analysis.arrays import Complexes, Floats

ORDER = 4
BANDWIDTH_ERBS = 1.019


def erb_hz(frequency_hz: Floats) -> Floats:
    """The ear's equivalent rectangular bandwidth (Glasberg and Moore 1990)."""
    return 24.7 * (0.00437 * frequency_hz + 1)


@dataclass(frozen=True)
class Filterbank:
    """Filters evenly spaced on the ERB-rate scale, each with a gain of 1 at its centre."""

    channels: int
    low_hz: float
    high_hz: float
    rate_hz: int

    @property
    def centres_hz(self) -> Floats:
        # The ERB rate is the logarithm of the bandwidth, but for constants.
        narrowest, widest = erb_hz(np.array([self.low_hz, self.high_hz])).tolist()
        widths: Floats = np.geomspace(narrowest, widest, self.channels)
        return (widths / 24.7 - 1) / 0.00437

    def filtered(self, samples: Floats) -> Floats:
        """The outputs (channels, time) for samples (time,). The ends wrap round, for 70 ms at most.

        Each filter's delay at its centre is taken out, so that a click is heard in all the
        channels at once, and neighbours that hear one partial are in phase.
        """
        spectrum = fft.rfft(samples.astype(np.float32, copy=False))
        outputs: Floats = fft.irfft(_responses(self, len(samples)) * spectrum, len(samples))
        return outputs

    def power_gains(self, n_fft: int) -> Floats:
        """(channels, bins): the response of each filter run forwards and then backwards."""
        return np.square(np.abs(_responses(self, n_fft)))


@lru_cache(maxsize=6)
def _responses(bank: Filterbank, n_fft: int) -> Complexes:
    """Equation 3.8, times the advance that cancels its slope of phase at the centre."""
    centres_hz = bank.centres_hz[:, None]
    offsets_hz = fft.rfftfreq(n_fft, 1 / bank.rate_hz) - centres_hz
    detuning = (offsets_hz / (BANDWIDTH_ERBS * erb_hz(centres_hz))).astype(np.float32)
    gain = (1 + detuning**2) ** (-ORDER // 2)
    phase = ORDER * (detuning - np.arctan(detuning))
    responses: Complexes = gain * np.cos(phase) + 1j * (gain * np.sin(phase))
    return responses
