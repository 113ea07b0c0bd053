"""The thesis's signal-to-signal spike network, on the calcium corpus."""

import time

import numpy as np
import torch

from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.spikes_s2s import SignalToSignal
from analysis.networks.weights import write_weights
from analysis.spikes.grid import counted
from analysis.spikes.s2s import network_input, spike_information
from analysis.training.calcium import even_shares, recordings
from analysis.training.corpus import Corpus
from analysis.training.options import TrainingOptions
from analysis.training.spike_batches import Example, correlation, crops

MINUTES = 1.25
BATCH = 20
CROP_BINS = 1500
DROPOUT = 0.005


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    random = np.random.default_rng(options.seed)
    pool = recordings(Corpus.find(), "train")
    curves = [network_input(each.dff, each.frame_rate_hz) for each in pool]
    examples = [
        Example(curve[:, None], np.zeros(0), counted(each.spikes_s, len(curve)))
        for each, curve in zip(pool, curves, strict=True)
    ]
    drawn = [examples[index] for index in random.choice(len(pool), 20_000, p=even_shares(pool))]

    network = SignalToSignal(DROPOUT)
    # The thesis uses Adam, which is slow to learn differences of so smooth an input.
    matrices = [weight for weight in network.parameters() if weight.ndim == 2]
    optimizers = (
        torch.optim.Muon(matrices, weight_decay=0.01, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam([weight for weight in network.parameters() if weight.ndim == 1]),
    )
    began, seconds = time.process_time(), 60 * (options.minutes or MINUTES)
    while (progress := (time.process_time() - began) / seconds) < 1:
        batch = crops(drawn, BATCH, CROP_BINS, random)
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            output = network(batch.curves[..., 0])
        network.zero_grad()
        (-(batch.weight * correlation(output, batch.counts, batch.inside)).mean()).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = 0.01 * (1 - progress)
            optimizer.step()

    network.eval()
    ratios = [
        example.counts.sum() / spike_information(network, example.curves[:, 0]).sum()
        for example in drawn[:200]
    ]
    arrays = {name: weight.numpy() for name, weight in network.state_dict().items()}
    write_weights(options.out, arrays, {"gain": float(np.median(ratios))})
