"""A training loop for networks that are done within minutes, so need no checkpoints."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from analysis.networks.weights import write_weights


def fit(network: nn.Module, batch_loss: Callable[[], Tensor], *, minutes: float) -> None:
    """Lower the loss for that many CPU minutes, with a learning rate that falls to zero."""
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    network.train()
    began = time.process_time()
    while (progress := (time.process_time() - began) / (60 * minutes)) < 1:
        optimiser.param_groups[0]["lr"] = 0.005 * min(20 * progress + 0.05, 1 - progress)
        optimiser.zero_grad()
        batch_loss().backward()
        optimiser.step()
    network.eval()


def save(network: nn.Module, path: Path, settings: Mapping[str, Any]) -> None:
    arrays = {
        name: (tensor.half() if name.endswith("weight") else tensor).cpu().numpy()
        for name, tensor in network.state_dict().items()
    }
    write_weights(path, arrays, settings)
