"""What the papers' two-source networks have in common. All of them hear 16 kHz."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from analysis.arrays import Floats
from analysis.dsp.stft import istft, stft
from analysis.networks.weights import read_weights


class Separator(nn.Module):
    """Takes one source out of a mixture. `settings` are the arguments that built it."""

    settings: dict[str, Any]

    def extract(self, mono: Floats, channels: Floats) -> Floats:
        """The source in `channels` (channels, time), by a mask that is heard in `mono` (time,).

        `mono` has about unit power.
        """
        raise NotImplementedError


S = TypeVar("S", bound=Separator)


def load_separator(kind: type[S], path: Path) -> S:
    make: Callable[..., Separator] = kind
    network = _load(make, path)
    assert isinstance(network, kind)
    return network


@cache
def _load(kind: Callable[..., Separator], path: Path) -> Separator:
    arrays, settings = read_weights(path)
    network = kind(**settings)
    network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
    return network.eval().requires_grad_(False)


def magnitudes(samples: Floats, window: int, hop: int) -> Tensor:
    """(..., frames, bins), scaled so that a sound of unit power has about unit power in a bin."""
    return torch.from_numpy(np.abs(stft(samples, window, hop)) * (3 / 8 * window) ** -0.5)


def compressed(values: Tensor) -> Tensor:
    """A signed logarithm, which is linear below -30 dB. Training on it takes far fewer steps."""
    return values.sign() * (30 * values.abs()).log1p() / 2


def masked(channels: Floats, mask: Tensor, window: int, hop: int) -> Floats:
    """Samples (channels, time) under a mask (frames, bins), with the mixture's phase."""
    return istft(stft(channels, window, hop) * mask.numpy(), window, hop, channels.shape[1])
