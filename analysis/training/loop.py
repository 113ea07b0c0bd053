"""A training loop that runs for a given time, reports as it goes, and resumes where it stopped."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic, thread_time
from typing import Any

import torch
from torch import Tensor, nn

from analysis.networks.precision import has_fast_bfloat16

Losses = dict[str, Tensor]

_REPORT_EVERY_S = 60
_VALIDATE_EVERY_REPORTS = 8


class Muon(torch.optim.Optimizer):
    """Momentum whose step is made orthogonal (Jordan et al. 2024), for convolutions too.

    Torch's own takes matrices only.
    """

    def __init__(self, parameters: Iterable[Tensor], *, weight_decay: float) -> None:
        super().__init__(parameters, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in group["params"]:
                momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                momentum.lerp_(weight.grad, 0.08)
                step = weight.grad.lerp(momentum, 0.92).reshape(len(weight), -1)
                size = 0.2 * max(step.shape) ** 0.5  # so that one learning rate suits AdamW too
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.add_(_orthogonal(step).reshape(weight.shape), alpha=-group["lr"] * size)


def _orthogonal(matrix: Tensor) -> Tensor:
    """Newton-Schulz iterations, which bring every singular value near one."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-9)
    if has_fast_bfloat16(matrix.device.type):
        matrix = matrix.bfloat16()
    for _ in range(5):
        gram = matrix @ matrix.T
        polynomial = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        matrix = torch.addmm(matrix, polynomial, matrix, beta=3.4445)
    return matrix


def best_device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


@contextmanager
def _denormals_flushed() -> Iterator[None]:
    """Silent stems make denormal numbers, which are slow. The setting is the whole thread's."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@_denormals_flushed()
def fit(
    network: nn.Module,
    losses_at: Callable[[int], Losses],
    validate: Callable[[], dict[str, float]],
    *,
    checkpoint: Path,
    minutes: float,
    learning_rate: float,
    weight_decay: float = 0.03,
) -> None:
    """Minimise the sum of the losses; `losses_at(step)` draws that step's batch.

    The learning rate follows the time spent, so a run of any length ends annealed. The checkpoint
    is written at every report, and a run that finds one goes on from it.
    """
    matrices = [each for each in network.parameters() if each.ndim > 1 and len(each) >= 16]
    others = [each for each in network.parameters() if not any(each is one for one in matrices)]
    optimisers = [
        Muon(matrices, weight_decay=weight_decay),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0, foreach=True),
    ]
    # Time lost to other processes does not count, so a busy machine trains as far as an idle one.
    clock = monotonic if matrices[0].is_cuda else thread_time
    step, spent_s = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint, map_location="cpu", weights_only=True)
        network.load_state_dict(saved["network"])
        for optimiser, state in zip(optimisers, saved["optimisers"], strict=True):
            optimiser.load_state_dict(state)
        step, spent_s = saved["step"], saved["spent_s"]
        print(f"Resuming {checkpoint} after {spent_s / 60:.1f} of {minutes:g} minutes.", flush=True)

    def take_step() -> Losses:
        done = spent_s / (60 * minutes)
        losses = losses_at(step)
        network.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        if torch.nn.utils.clip_grad_norm_(network.parameters(), 3.0, foreach=True).isfinite():
            for optimiser in optimisers:
                rate = learning_rate * min((step + 1) / 40, 1, (1 - done) / 0.8)
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
        return losses

    while spent_s < 60 * minutes:
        network.train()
        report = int(spent_s // _REPORT_EVERY_S) + 1
        recent = defaultdict(list)
        while spent_s < min(report * _REPORT_EVERY_S, 60 * minutes):
            began = clock()
            for name, loss in take_step().items():
                recent[name].append(loss.item())
            # A step that took very long was compiling or suspended, not learning.
            spent_s += min(clock() - began, 5)
            step += 1
        states = [optimiser.state_dict() for optimiser in optimisers]
        progress = {"step": step, "spent_s": spent_s, "optimisers": states}
        checkpoint.parent.mkdir(parents=True, exist_ok=True)
        torch.save(
            {"network": network.state_dict(), **progress}, checkpoint.with_suffix(".partial")
        )
        checkpoint.with_suffix(".partial").replace(checkpoint)
        means = {name: sum(values) / len(values) for name, values in recent.items()}
        print(f"{spent_s / 60:5.1f}/{minutes:g} min, step {step}: {_listed(means)}", flush=True)
        if report % _VALIDATE_EVERY_REPORTS == 0 or spent_s >= 60 * minutes:
            network.eval()
            with torch.no_grad():
                print(f"  valid: {_listed(validate())}", flush=True)
    network.eval()


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.3f}" for name, value in values.items())
