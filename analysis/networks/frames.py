"""The network behind the default gender and nasality: dense layers on frames and their neighbours.

Tensors are (batch, frames, channels).
"""

from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.arrays import Floats
from analysis.networks.weights import read_weights, shipped, write_weights


@dataclass(frozen=True)
class FrameSettings:
    inputs: int
    width: int
    outputs: int
    reaches: tuple[int, ...]  # for each layer, how many steps away its two neighbours are
    stride: int = 1  # frames in a step


class _Layer(nn.Module):
    def __init__(self, width: int, reach: int) -> None:
        super().__init__()
        self.reach = reach
        self.norm = nn.LayerNorm(width)
        self.gather = nn.Linear(3 * width if reach else width, width)
        self.mix = nn.Linear(width, width)

    def forward(self, steps: Tensor) -> Tensor:
        seen = self.norm(steps)
        if reach := self.reach:
            padded = functional.pad(seen, (0, 0, reach, reach))
            seen = torch.cat([padded[:, : -2 * reach], seen, padded[:, 2 * reach :]], dim=2)
        output: Tensor = steps + self.mix(self.gather(seen).relu())
        return output


class FrameNetwork(nn.Module):
    def __init__(self, settings: FrameSettings) -> None:
        super().__init__()
        self.settings = settings
        width = settings.width
        self.enter = nn.Sequential(nn.Linear(settings.inputs, width), _Layer(width, 0))
        self.join = (
            nn.Linear(settings.stride * width, width) if settings.stride > 1 else nn.Identity()
        )
        self.layers = nn.Sequential(*(_Layer(width, reach) for reach in settings.reaches))
        self.leave = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, settings.outputs))

    def forward(self, frames: Tensor) -> Tensor:
        entered = self.enter(frames)
        steps = entered.reshape(len(frames), -1, self.settings.stride * self.settings.width)
        output: Tensor = self.leave(self.layers(self.join(steps)))
        return output.float()

    @torch.inference_mode()
    def run(self, frames: Floats) -> Floats:
        """One item of a batch, as arrays."""
        output: Floats = self(torch.from_numpy(frames)[None])[0].numpy()
        return output

    @torch.no_grad()
    def recombine(self, matrix: Floats, offset: Floats) -> None:
        """From now on give `outputs @ matrix + offset`, which drops what only training needs."""
        old, new = self.leave[1], nn.Linear(self.settings.width, len(offset))
        assert isinstance(old, nn.Linear)
        change = torch.tensor(matrix, dtype=torch.float32)
        new.weight.copy_(change.T @ old.weight)
        new.bias.copy_(old.bias @ change + torch.tensor(offset))
        self.leave[1] = new
        self.settings = FrameSettings(**{**asdict(self.settings), "outputs": len(offset)})

    def save(self, path: Path, **settings: Any) -> None:
        arrays = {name: tensor.half().numpy() for name, tensor in self.state_dict().items()}
        write_weights(path, arrays, {"network": asdict(self.settings), **settings})


@cache
def load_frame_network(
    model: str, kind: type[FrameNetwork] = FrameNetwork
) -> tuple[FrameNetwork, dict[str, Any]]:
    """The network, and all that was saved with it."""
    arrays, settings = read_weights(shipped(model))
    network = kind(FrameSettings(**settings["network"]))
    network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
    return network.eval(), settings
