"""The nasality network, which sees each frame's spectrum and the shape of its pitch pulses.

A nose damps the first formant and adds resonances between the harmonics. A spectrum shows little
of either in a high voice, but the way each glottal pulse rings down does.
"""

import math
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.audio import ANALYSIS_RATE_HZ
from analysis.networks.concert_features import mel_filters, spectrogram
from analysis.networks.frames import FrameNetwork, FrameSettings

HOP = 320
_WINDOW, _BANDS = 512, 112
_PULSE_WINDOW, _PULSE_HOP = 80, 20
_PULSE_BANDS, _PULSE_PHASES = 48, 16  # the lowest bands keep their waveform too
_PULSE_WIDTHS = (_PULSE_BANDS + 2 * _PULSE_PHASES, 80, 112, 160)
_PULSE_OUTPUTS = 160
INPUTS = _BANDS + _PULSE_OUTPUTS


class NasalityNetwork(FrameNetwork):
    bank: Tensor

    def __init__(self, settings: FrameSettings) -> None:
        super().__init__(settings)
        self.register_buffer("bank", _short_filters(), persistent=False)
        self.halvings = nn.ModuleList(
            nn.Sequential(nn.Linear(2 * narrow, wide), nn.LayerNorm(wide), nn.ReLU())
            for narrow, wide in pairwise(_PULSE_WIDTHS)
        )
        self.to_frames = nn.Linear(3 * _PULSE_WIDTHS[-1], _PULSE_OUTPUTS)

    def forward(self, frames: Tensor) -> Tensor:
        """(batch, a multiple of HOP samples at any level) to (batch, frames, outputs)."""
        with torch.autocast("cpu", enabled=False):
            samples = frames / (frames.abs().amax(1, keepdim=True) + 1e-20)
            spectrum, pulses = _spectrum(samples), self._pulses(samples)
        for halving in self.halvings:
            pulses = halving(pulses.reshape(len(pulses), -1, 2 * pulses.shape[2]))
        thirds = torch.cat([pulses[:, :-1:2], pulses[:, 1::2], pulses[:, 2::2]], dim=2)
        return super().forward(torch.cat([spectrum, self.to_frames(thirds)], dim=2))

    def _pulses(self, samples: Tensor) -> Tensor:
        """Five milliseconds of sound every 1.25, from 15 ms before the first frame."""
        padded = functional.pad(samples, (3 * HOP // 4 + _PULSE_WINDOW // 2, _PULSE_WINDOW))
        count = (samples.shape[1] + HOP // 2) // _PULSE_HOP
        pieces = padded.unfold(1, _PULSE_WINDOW, _PULSE_HOP)[:, :count].contiguous()
        cosines, sines = (pieces @ filters for filters in self.bank)
        power = torch.addcmul(cosines.square(), sines, sines)
        level = functional.avg_pool1d(power.mean(2)[:, None], 33, 1, 16).transpose(1, 2) + 1e-12
        log_power = (power / level).add_(1e-4).log_()
        gains = (-0.3 * log_power[..., :_PULSE_PHASES]).exp() * level.rsqrt()
        waves = [part[..., :_PULSE_PHASES] * gains for part in (cosines, sines)]
        return torch.cat([log_power.div_(3).add_(1), *waves], dim=2)


def _spectrum(samples: Tensor) -> Tensor:
    spectra = spectrogram(samples, _WINDOW, HOP)[..., :-1]
    power = spectra.real.square() + spectra.imag.square()
    bands = power / (power.mean(2, keepdim=True) + 1e-12) @ mel_filters(_WINDOW // 2, _BANDS)
    return (bands + 1e-5).log() / 4 + 0.8


def _short_filters() -> Tensor:
    """(2, window, bands): Gabor filters from 150 to 5,500 Hz, the higher the shorter and louder."""
    mels = torch.linspace(math.log1p(150 / 700), math.log1p(5500 / 700), _PULSE_BANDS)
    cycles = 700 * mels.expm1() / ANALYSIS_RATE_HZ  # per sample
    times = torch.arange(_PULSE_WINDOW)[:, None] - (_PULSE_WINDOW - 1) / 2
    tapers = torch.exp(-0.5 * (times * (1 + 5 * cycles) / 20) ** 2) * (1 + 40 * cycles)
    angles = 2 * math.pi * cycles * times
    return torch.stack([tapers * angles.cos(), tapers * angles.sin()])
