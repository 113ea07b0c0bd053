"""The thesis's signal-to-signal spike network, on the calcium corpus."""

import numpy as np
import torch

from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.spikes_s2s import SignalToSignal
from analysis.networks.weights import write_weights
from analysis.spikes.grid import counted
from analysis.spikes.s2s import network_input, spike_information
from analysis.training.calcium import Recording, even_shares, recordings
from analysis.training.corpus import Corpus
from analysis.training.loop import Losses, fit
from analysis.training.options import TrainingOptions
from analysis.training.spike_batches import Batch, Example, correlation, crops

MINUTES = 1.25
BATCH = 20
CROP_BINS = 1500
DROPOUT = 0.005


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    random = np.random.default_rng(options.seed)
    corpus = Corpus.find()
    drawn = _examples(recordings(corpus, "train"), random)
    valid = crops(_examples(recordings(corpus, "valid"), random), 400, CROP_BINS, random)
    network = SignalToSignal(DROPOUT)

    def score(batch: Batch) -> torch.Tensor:
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            output = network(batch.curves[..., 0])
        return (batch.weight * correlation(output, batch.counts, batch.inside)).mean()

    def losses_at(step: int) -> Losses:
        rng = np.random.default_rng([options.seed, step])
        return {"correlation": -score(crops(drawn, BATCH, CROP_BINS, rng))}

    # The thesis uses Adam, which is slow to learn differences of so smooth an input.
    fit(
        network,
        losses_at,
        lambda: {"score": float(score(valid))},
        checkpoint=options.checkpoints / "spikes-s2s.pt",
        minutes=options.minutes or MINUTES,
        steps=options.steps,
        learning_rate=0.008,
        weight_decay=0.01,
    )
    ratios = [
        example.counts.sum() / spike_information(network, example.curves[:, 0]).sum()
        for example in drawn[:200]
    ]
    arrays = {name: weight.numpy() for name, weight in network.state_dict().items()}
    write_weights(options.out, arrays, {"gain": float(np.median(ratios))})


def _examples(pool: list[Recording], random: np.random.Generator) -> list[Example]:
    """Repeated so that every data set is drawn alike."""
    curves = [network_input(each.dff, each.frame_rate_hz) for each in pool]
    examples = [
        Example(curve[:, None], np.zeros(0), counted(each.spikes_s, len(curve)))
        for each, curve in zip(pool, curves, strict=True)
    ]
    return [examples[index] for index in random.choice(len(pool), 20_000, p=even_shares(pool))]
