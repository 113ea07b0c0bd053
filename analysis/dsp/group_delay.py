"""Group delay and its variants (Sebastian 2019, sections 2.2 and 2.3).

Every function works along the last axis, and delays are in samples.
"""

import numpy as np
from scipy import fft

from analysis.arrays import Floats


def group_delay(signal: Floats, n_fft: int | None = None) -> Floats:
    """The negative slope of the phase at `n_fft // 2 + 1` frequencies, with no unwrapping.

    It is 0 where the spectrum is.
    """
    product, power = _delay_terms(signal, n_fft)
    delay: Floats = np.divide(product, power, out=np.zeros_like(product), where=power > 0)
    return delay


def minimum_phase_group_delay(curve: Floats, smoothing: float, *, root: float = 1.0) -> Floats:
    """Sharpen the peaks of a non-negative curve, and bring them to similar heights.

    The curve to the power `root` is read as a magnitude spectrum. The causal part of its inverse
    transform is a minimum-phase signal, whose group delay peaks where the curve does.

    `smoothing` is the papers' window scale factor: 1 / `smoothing` of that signal is kept, which
    blurs the curve over about `smoothing` points. The result has the curve's shape, and is in
    radians per point, so that it does not depend on the curve's length or scale.
    """
    points = curve.shape[-1]
    if points < 2:
        return np.zeros(curve.shape)
    n_fft = 2 * (points - 1)
    kept = int(np.clip(round((points - 1) / smoothing), 1, points - 1))
    causal = fft.irfft(np.asarray(curve, dtype=float) ** root, n_fft)[..., :kept]
    # A taper, since cutting the sequence off would ripple through the whole curve.
    causal *= 0.5 + 0.5 * np.cos(np.pi * np.arange(kept) / kept)
    return group_delay(causal, n_fft) * (np.pi / (points - 1))


def modified_group_delay(
    signal: Floats,
    n_fft: int | None = None,
    *,
    alpha: float = 0.4,
    gamma: float = 0.9,
    lifter: int = 8,
) -> Floats:
    """MODGD: group delay without the spikes that zeros near the unit circle cause.

    The spectrum in the denominator is smoothed to `lifter` cepstral coefficients and raised to
    2 `gamma`; the quotient's magnitude is raised to `alpha`. `n_fft` must be even.
    """
    product, power = _delay_terms(signal, n_fft)
    delay = product / cepstrally_smoothed(power, lifter) ** gamma
    compressed: Floats = np.sign(delay) * np.abs(delay) ** alpha
    return compressed


def cepstrally_smoothed(spectrum: Floats, lifter: int) -> Floats:
    """The positive envelope of a one-sided magnitude or power spectrum."""
    floor = 1e-12 * spectrum.max(axis=-1, keepdims=True) + np.finfo(spectrum.dtype).tiny ** 0.5
    cepstrum = fft.irfft(np.log(spectrum + floor))
    cepstrum[..., lifter : cepstrum.shape[-1] - lifter + 1] = 0
    envelope: Floats = np.exp(fft.rfft(cepstrum).real)
    return envelope


def _delay_terms(signal: Floats, n_fft: int | None) -> tuple[Floats, Floats]:
    """The numerator and the denominator of equation 2.6."""
    plain = fft.rfft(signal, n_fft)
    ramped = fft.rfft(signal * np.arange(signal.shape[-1], dtype=plain.real.dtype), n_fft)
    return plain.real * ramped.real + plain.imag * ramped.imag, plain.real**2 + plain.imag**2
