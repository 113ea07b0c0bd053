"""What the concert network sees of 16 kHz sound, and the axes of what it says."""

import math
from functools import cache
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from analysis.audio import ANALYSIS_RATE_HZ

WINDOW = 1024
HOP = 256
BINS = WINDOW // 2  # the Nyquist bin is left out
HOP_S = HOP / ANALYSIS_RATE_HZ

ONSET_STEPS = 2  # onset decisions per frame
ATTACK_BANDS = 32
_ATTACK_WINDOW = 256

LOWEST_PITCH_HZ = 55.0
BINS_PER_OCTAVE = 36
PITCH_BINS = 160  # up to 1,175 Hz
_HARMONICS = (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14)

_LEVEL_FRAMES = 125  # two seconds


class Features(NamedTuple):
    cells: Tensor  # (batch, frames, BINS, 4)
    attacks: Tensor  # (batch, frames, ONSET_STEPS * ATTACK_BANDS)


def spectrogram(samples: Tensor, window: int = WINDOW, hop: int = HOP) -> Tensor:
    """(batch, samples) to (batch, samples // hop, window // 2 + 1); frame t is centred on t hop."""
    frames = functional.pad(samples, (window // 2, window // 2)).unfold(-1, window, hop)
    taper = torch.hann_window(window, device=samples.device)
    spectra: Tensor = torch.fft.rfft(frames[..., : samples.shape[-1] // hop, :] * taper)
    return spectra


def describe(samples: Tensor) -> Features:
    """Features that do not change with the recording's level."""
    spectra = spectrogram(samples)[..., :BINS]
    real, imaginary = spectra.real.contiguous(), spectra.imag.contiguous()
    power = real.square() + imaginary.square()
    level = functional.avg_pool1d(
        power.mean(2)[:, None], _LEVEL_FRAMES, 1, _LEVEL_FRAMES // 2, count_include_pad=False
    )
    level = level.transpose(1, 2) + 1e-14
    log_power = (power / level + 1e-9).log()
    magnitude = (0.15 * log_power).exp()

    # The phase's advance beyond the bin's own tells a steady partial from a gliding one or a click.
    own_advance = torch.arange(BINS, device=samples.device) * (2 * math.pi * HOP / WINDOW)
    phase = torch.atan2(imaginary, real)
    advance = phase.diff(dim=1, prepend=phase[:, :1]) - own_advance
    floored = (log_power.clamp(min=-14) + 4) / 5
    cells = [magnitude, floored, magnitude * advance.cos(), magnitude * advance.sin()]

    short = spectrogram(samples, _ATTACK_WINDOW, HOP // ONSET_STEPS)[..., :-1]
    filters = mel_filters(_ATTACK_WINDOW // 2, ATTACK_BANDS).to(samples.device)
    bands = (short.real.square() + short.imag.square()) @ filters
    attacks = (bands.reshape(*level.shape[:2], -1) / level + 1e-6).log() / 4 + 1
    return Features(torch.stack(cells, dim=3), attacks)


def pitch_bin(f0_hz: Tensor) -> Tensor:
    return BINS_PER_OCTAVE * torch.log2(f0_hz / LOWEST_PITCH_HZ)


def _triangles(centres_hz: Tensor, bins: int) -> Tensor:
    """(bins, filters) of unit area, each reaching its neighbour's centre or else the next bin."""
    bin_hz = ANALYSIS_RATE_HZ / 2 / bins
    widths_hz = torch.gradient(centres_hz)[0].clamp(min=bin_hz)
    distances = (torch.arange(bins)[:, None] * bin_hz - centres_hz).abs() / widths_hz
    weights = (1 - distances).clamp(min=0)
    return weights / weights.sum(0).clamp(min=1e-3)


@cache
def mel_filters(bins: int, bands: int) -> Tensor:
    edges = torch.linspace(math.log1p(45 / 500), math.log1p(7600 / 500), bands)
    return _triangles(500 * edges.expm1(), bins)


def log_frequency_filters(count: int) -> Tensor:
    """Filters at the pitch bins' spacing, from half the lowest pitch."""
    return _triangles(LOWEST_PITCH_HZ / 2 * 2 ** (torch.arange(count) / BINS_PER_OCTAVE), BINS)


def harmonic_shifts() -> Tensor:
    """How many of those filters each harmonic lies above half its fundamental."""
    return (BINS_PER_OCTAVE * torch.log2(2 * torch.tensor(_HARMONICS))).round().long()


def harmonic_combs() -> Tensor:
    """(PITCH_BINS, BINS): near one on each pitch's harmonics, near minus one between them."""
    f0_hz = LOWEST_PITCH_HZ * 2 ** (torch.arange(PITCH_BINS)[:, None] / BINS_PER_OCTAVE)
    hz = torch.arange(BINS) * ANALYSIS_RATE_HZ / WINDOW
    off_hz = hz - (hz / f0_hz).round().clamp(min=1) * f0_hz
    return 2 * torch.exp(-0.5 * (off_hz / (14 + 0.006 * hz)) ** 2) - 1
