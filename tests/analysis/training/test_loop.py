import itertools

import pytest
import torch

from analysis.errors import InputError
from analysis.training import loop


@pytest.fixture(autouse=True)
def a_step_takes_one_second(monkeypatch):
    monkeypatch.setattr(loop, "thread_time", itertools.count().__next__)


def fitted(checkpoint, interrupt_at=None, scores=None, steps=None):
    torch.manual_seed(0)
    network = torch.nn.Linear(4, 16)

    def losses_at(step):
        if step == interrupt_at:
            raise KeyboardInterrupt
        inputs = torch.randn(32, 4)
        return {"error": (network(inputs) - inputs.repeat(1, 4)).square().mean()}

    loop.fit(
        network,
        losses_at,
        lambda: {"score": scores(network) if scores else 0.5},
        checkpoint=checkpoint,
        minutes=3,
        steps=steps,
        learning_rate=0.1,
    )
    return network.weight.detach()


def test_it_learns_a_known_map_and_reports_as_it_goes(tmp_path, capsys):
    assert torch.allclose(fitted(tmp_path / "run.pt"), torch.eye(4).repeat(4, 1), atol=0.03)
    printed = capsys.readouterr().out
    assert "2.0/3 min, step 120: error" in printed
    assert "valid: score 0.500" in printed


def test_an_interrupted_run_ends_where_an_unbroken_one_does(tmp_path, capsys):
    with pytest.raises(KeyboardInterrupt):
        fitted(tmp_path / "broken.pt", interrupt_at=100)
    assert torch.equal(fitted(tmp_path / "broken.pt"), fitted(tmp_path / "whole.pt"))
    assert "after 1.0 of 3 minutes" in capsys.readouterr().out


def test_a_checkpoint_of_another_network_is_refused_by_name(tmp_path):
    fitted(checkpoint := tmp_path / "run.pt", steps=1)
    wider = torch.nn.Linear(5, 16)
    with pytest.raises(InputError, match=r"run\.pt: it is from a network of another shape"):
        loop.fit(wider, dict, dict, checkpoint=checkpoint, minutes=1, learning_rate=0.1)


def test_a_run_of_so_many_steps_does_not_depend_on_the_clock(monkeypatch):
    slow = fitted(None, steps=50)
    monkeypatch.setattr(loop, "thread_time", itertools.count(step=0.01).__next__)
    assert torch.equal(fitted(None, steps=50), slow)


def test_the_state_that_was_best_on_valid_is_kept_even_across_an_interruption(tmp_path):
    seen = []

    def best_at_the_second(network):
        seen.append(network.weight.detach().clone())
        return float(len(seen) == 2)

    with pytest.raises(KeyboardInterrupt):
        fitted(tmp_path / "run.pt", interrupt_at=70, scores=best_at_the_second, steps=160)
    kept = fitted(tmp_path / "run.pt", scores=best_at_the_second, steps=160)
    assert torch.equal(kept, seen[1])
    assert not torch.equal(kept, seen[-1])
