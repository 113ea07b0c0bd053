"""The recurrent denoiser and the two raw-waveform classifiers of Sebastian 2019, section 5.4."""

from functools import cache

import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.networks.stage import Stage
from analysis.networks.weights import read_weights, shipped

RATE_HZ = 8000
WINDOW = 2400  # 300 ms
SHIFT = 240

_FFT_SIZE, _FFT_HOP = 1024, 512
_BINS = _FFT_SIZE // 2 + 1
_DENOISER_WIDTH = 256  # the thesis's 500 would make a file of 3 MB

# Table 5.8: the first filters' length, how many convolutions follow, and the hidden units.
ARCHITECTURES = {"cnn1": (30, 2, 1024), "cnn2": (150, 1, 100)}


def spectra_of(samples: Tensor) -> Tensor:
    """(batch, samples) to (batch, frames, bins)."""
    taper = torch.hann_window(_FFT_SIZE)
    return torch.stft(samples, _FFT_SIZE, _FFT_HOP, window=taper, return_complex=True).mT


class Denoiser(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.enter = nn.Linear(2 * _BINS, _DENOISER_WIDTH)
        self.recur = nn.RNN(_DENOISER_WIDTH, _DENOISER_WIDTH, nonlinearity="relu", batch_first=True)
        self.leave = nn.Linear(_DENOISER_WIDTH, 2 * _BINS)

    def forward(self, magnitude: Tensor) -> Tensor:
        """The speech's soft mask, from each frame and the one before. The noise has the rest."""
        seen = (magnitude / (magnitude.mean((1, 2), keepdim=True) + 1e-12)).log1p()
        with_previous = torch.cat([functional.pad(seen, (0, 0, 1, -1)), seen], dim=2)
        hidden, _ = self.recur(self.enter(with_previous).relu())
        speech, noise = self.leave(hidden).float().abs().chunk(2, dim=2)
        mask: Tensor = speech / (speech + noise + 1e-3)
        return mask

    @torch.no_grad()
    def clean(self, samples: Tensor) -> Tensor:
        spectra = spectra_of(functional.pad(samples, (0, _FFT_SIZE)))
        masked, taper = (spectra * self(spectra.abs())).mT, torch.hann_window(_FFT_SIZE)
        return torch.istft(masked, _FFT_SIZE, _FFT_HOP, window=taper, length=samples.shape[1])


class WaveformCnn(nn.Module):
    def __init__(self, name: str) -> None:
        super().__init__()
        length, later, hidden = ARCHITECTURES[name]
        self.filters = nn.Linear(length, 80)
        self.convolutions = nn.ModuleList(
            nn.Linear(7 * (60 if layer else 80), 60) for layer in range(later)
        )
        steps = ((WINDOW - length) // 10 + 1) // 3
        for _ in range(later):
            steps = (steps - 6) // 3
        self.classify = nn.Sequential(
            nn.Linear(60 * steps, hidden), nn.ReLU(), nn.Linear(hidden, 2)
        )

    def forward(self, windows: Tensor) -> Tensor:
        """(windows, WINDOW) to the log odds of a woman's voice.

        The convolutions are written as matrix products, which is quicker at these sizes.
        """
        windows = functional.layer_norm(windows, (WINDOW,), eps=1e-18)
        steps = _pooled(self.filters(windows.unfold(1, self.filters.in_features, 10).contiguous()))
        for convolution in self.convolutions:
            steps = _pooled(convolution(steps.unfold(1, 7, 1).mT.flatten(2)))
        scores: Tensor = self.classify(steps.flatten(1)).float()
        return scores[:, 1] - scores[:, 0]


def _pooled(steps: Tensor) -> Tensor:
    maps = steps[:, None].permute(0, 3, 1, 2)
    return functional.max_pool2d(maps, (1, 3)).permute(0, 2, 3, 1)[:, 0].relu()


@cache
def load_denoiser() -> Denoiser:
    denoiser = Denoiser()
    _restore(denoiser, "gender-denoiser")
    return denoiser


@cache
def load_cnn(name: str) -> tuple[WaveformCnn, Stage]:
    network = WaveformCnn(name)
    return network, Stage.from_json(_restore(network, f"gender-{name}")["stage"])


def _restore(network: nn.Module, model: str) -> dict[str, dict[str, object]]:
    arrays, settings = read_weights(shipped(model))
    network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
    network.eval()
    return settings
