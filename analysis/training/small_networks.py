"""Saving a network in half precision."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from torch import Tensor, nn

from analysis.networks.weights import write_weights
from analysis.training import loop


def fit(network: nn.Module, batch_loss: Callable[[], Tensor], *, minutes: float) -> None:
    """The training loop with one loss, and no validation or checkpoint."""
    loop.fit(
        network,
        lambda step: {"loss": batch_loss()},
        dict,
        checkpoint=None,
        minutes=minutes,
        learning_rate=0.005,
    )


def save(network: nn.Module, path: Path, settings: Mapping[str, Any]) -> None:
    arrays = {
        name: (tensor.half() if name.endswith("weight") else tensor).cpu().numpy()
        for name, tensor in network.state_dict().items()
    }
    write_weights(path, arrays, settings)
