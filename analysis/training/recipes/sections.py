"""The network that tells melody, drum, speech, applause and silence apart, from synthetic tapes."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.networks.concert_pass import hear
from analysis.networks.frames import FrameNetwork, FrameSettings
from analysis.sections.features import INPUTS, STEP_S, describe
from analysis.sections.labels import SOUNDS, STRIDE
from analysis.training.corpus import Corpus, Split
from analysis.training.loop import Losses, fit
from analysis.training.options import TrainingOptions
from analysis.training.section_measures import change_weights, metre_weights, sketched_performance
from analysis.training.tapes import mix_tape
from analysis.training.voices.cache import cached, cached_parts

STEPS = 1500
TAPES, VALID_TAPES, STRETCHES = 200, 16, 8
PERFORMANCES = 80
_BATCH, _LENGTH = 24, 96 * STRIDE


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    folder = options.checkpoints
    tapes = cached(folder, "tapes-train", lambda: heard_tapes(options, "train", TAPES))
    valid = cached(folder, "tapes-valid", lambda: heard_tapes(options, "valid", VALID_TAPES))
    network = FrameNetwork(FrameSettings(INPUTS, 48, len(SOUNDS) + 1, (1, 2, 4, 8, 1), STRIDE))

    def losses(rows: Floats, seed: list[int], count: int) -> Losses:
        rng = np.random.default_rng(seed)
        places = rng.integers(len(rows), size=(count, 1)) + np.arange(_LENGTH)
        batch = torch.from_numpy(rows[places % len(rows)])
        features, (sounds, drummed) = (
            batch[..., :INPUTS],
            batch[:, STRIDE // 2 :: STRIDE, -2:].unbind(2),
        )
        if network.training:
            features = _disturbed(features)
        logits, melody = network(features), sounds == SOUNDS.index("melody")
        metre = functional.binary_cross_entropy_with_logits(
            logits[..., -1][melody], drummed[melody]
        )
        kind = functional.cross_entropy(logits[..., :-1].mT, sounds.long(), label_smoothing=0.02)
        return {"kind": kind, "drummed": 0.3 * metre.nan_to_num()}

    fit(
        network,
        lambda step: losses(tapes, [options.seed, step], _BATCH),
        lambda: {"score": -float(sum(losses(valid, [0], 4 * _BATCH).values()))},
        checkpoint=options.checkpoints / "sections.pt",
        minutes=options.minutes or 0,
        steps=options.steps or (None if options.minutes else STEPS),
        learning_rate=0.004,
        weight_decay=0.2,
    )
    parts, rng = cached_parts(options.checkpoints, "train"), np.random.default_rng(options.seed)
    performances = cached(
        options.checkpoints,
        "performances",
        lambda: [sketched_performance(rng, parts) for _ in range(PERFORMANCES)],
    )
    network.save(
        options.out,
        change=change_weights(np.random.default_rng(options.seed), performances),
        metre=metre_weights(Corpus.find(), parts),
    )


def heard_tapes(options: TrainingOptions, split: Split, count: int) -> Floats:
    """The steps of all the tapes in a row: the features, the sound, and whether it is drummed."""
    parts, rows = cached_parts(options.checkpoints, split), []
    for number in range(count):
        tape = mix_tape(np.random.default_rng([options.seed, number]), parts, STRETCHES)
        audio = Audio.from_array(tape.samples, ANALYSIS_RATE_HZ)
        features = describe(audio, hear(audio))
        middles = (np.arange(len(features)) + 0.5) * STEP_S * ANALYSIS_RATE_HZ
        stretch = np.searchsorted(tape.ends[:-1], middles)
        rows.append(np.column_stack([features, tape.sounds[stretch], tape.drummed[stretch]]))
    return np.concatenate(rows).astype(np.float32)


def _disturbed(features: Tensor) -> Tensor:
    """Real halls and singers shift each feature in ways that the synthetic ones do not."""
    shape = (len(features), 1, INPUTS)
    scaled = features * (0.15 * torch.randn(shape)).exp() + 0.12 * torch.randn(shape)
    return scaled + 0.1 * torch.randn_like(features)
