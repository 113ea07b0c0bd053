"""The training loop: it reports as it goes, resumes where it stopped, and keeps its best."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from time import monotonic, thread_time
from typing import Any

import torch
from torch import Tensor, nn

from analysis.errors import InputError
from analysis.networks.precision import has_fast_bfloat16

Losses = dict[str, Tensor]

_REPORT_EVERY_S = 60
_VALIDATIONS = 8  # in a run


class Muon(torch.optim.Optimizer):
    """Momentum whose step is made orthogonal (Jordan et al. 2024), for convolutions too.

    Torch's own takes matrices only.
    """

    def __init__(self, parameters: Iterable[Tensor], *, weight_decay: float) -> None:
        super().__init__(parameters, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in (each for each in group["params"] if each.grad is not None):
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


@dataclass
class _Progress:
    step: int = 0
    spent_s: float = 0.0
    best_score: float = -float("inf")
    best_step: int = 0
    best: dict[str, Tensor] | None = None


@_denormals_flushed()
def fit(
    network: nn.Module,
    losses_at: Callable[[int], Losses],
    validate: Callable[[], dict[str, float]],
    *,
    checkpoint: Path | None,
    minutes: float,
    learning_rate: float,
    weight_decay: float = 0.03,
    steps: int | None = None,
) -> None:
    """Minimise the sum of the losses; `losses_at(step)` draws that step's batch.

    The run lasts `steps` if given, so that a seed reproduces it, and otherwise `minutes`. The
    learning rate falls to zero over it. Of the states that were validated, the network ends in the
    one with the highest "score". The checkpoint is written every minute, and a run that finds one
    goes on from it.
    """
    matrices = [each for each in network.parameters() if each.ndim > 1 and len(each) >= 16]
    others = [each for each in network.parameters() if not any(each is one for one in matrices)]
    optimisers = [
        *([Muon(matrices, weight_decay=weight_decay)] if matrices else []),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0, foreach=True),
    ]
    # Time lost to other processes does not count, so a busy machine trains as far as an idle one.
    clock = monotonic if others[0].is_cuda else thread_time
    run = _Progress()

    def done() -> float:
        return run.step / steps if steps else run.spent_s / (60 * minutes)

    def take_step() -> Losses:
        losses = losses_at(run.step)
        network.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        if torch.nn.utils.clip_grad_norm_(network.parameters(), 3.0, foreach=True).isfinite():
            for optimiser in optimisers:
                rate = learning_rate * min((run.step + 1) / 40, 1, (1 - done()) / 0.8)
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
        return losses

    if checkpoint and checkpoint.exists():
        run = _resumed(checkpoint, network, optimisers)
        length = f"{steps} steps" if steps else f"{minutes:g} minutes"
        spent = run.step if steps else f"{run.spent_s / 60:.1f}"
        print(f"Resuming {checkpoint} after {spent} of {length}.", flush=True)

    recent = defaultdict(list)
    network.train()
    while done() < 1:
        began, minute, stage = clock(), run.spent_s // _REPORT_EVERY_S, int(done() * _VALIDATIONS)
        for name, loss in take_step().items():
            recent[name].append(loss.item())
        # A step that took very long was compiling or suspended, not learning.
        run.spent_s += min(clock() - began, 5)
        run.step += 1
        if int(done() * _VALIDATIONS) > stage:
            _validate(network, validate, run)
        if run.spent_s // _REPORT_EVERY_S > minute or done() >= 1:
            if checkpoint:
                _keep(checkpoint, network, optimisers, run)
            means = {name: sum(values) / len(values) for name, values in recent.items()}
            spent = f"{run.spent_s / 60:5.1f}" + ("" if steps else f"/{minutes:g}")
            step = f"{run.step}/{steps}" if steps else run.step
            print(f"{spent} min, step {step}: {_listed(means)}", flush=True)
            recent.clear()
    if run.best and run.best_step < run.step:
        print(f"Keeping step {run.best_step}, which was the best on valid.", flush=True)
        network.load_state_dict(run.best)
    network.eval()


def _validate(network: nn.Module, validate: Callable[[], dict[str, float]], run: _Progress) -> None:
    network.eval()
    with torch.no_grad(), torch.random.fork_rng(devices=[]):
        scores = validate()
    network.train()
    if scores:
        print(f"  valid: {_listed(scores)}", flush=True)
    if "score" in scores and scores["score"] >= run.best_score:
        run.best_score, run.best_step = float(scores["score"]), run.step
        run.best = deepcopy(network.state_dict())


def _keep(
    checkpoint: Path, network: nn.Module, optimisers: list[torch.optim.Optimizer], run: _Progress
) -> None:
    states = {
        "network": network.state_dict(),
        "optimisers": [optimiser.state_dict() for optimiser in optimisers],
        "random": torch.get_rng_state(),
    }
    checkpoint.parent.mkdir(parents=True, exist_ok=True)
    torch.save(states | vars(run), checkpoint.with_suffix(".partial"))
    checkpoint.with_suffix(".partial").replace(checkpoint)


def _resumed(
    checkpoint: Path, network: nn.Module, optimisers: list[torch.optim.Optimizer]
) -> _Progress:
    saved = torch.load(checkpoint, map_location="cpu", weights_only=True)
    try:
        network.load_state_dict(saved.pop("network"))
        for optimiser, state in zip(optimisers, saved.pop("optimisers"), strict=True):
            optimiser.load_state_dict(state)
    except (RuntimeError, ValueError) as error:
        raise InputError(
            f"{checkpoint}: it is from a network of another shape, so this run cannot resume it. "
            "Move it away, or give another --checkpoints."
        ) from error
    torch.set_rng_state(saved.pop("random", torch.get_rng_state()))
    return _Progress(**saved)


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.3f}" for name, value in values.items())
