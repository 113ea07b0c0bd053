"""The default gender network, which also tells a voice from a leaked instrument."""

from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.arrays import Booleans, Floats
from analysis.errors import Skipped
from analysis.networks.frames import FrameNetwork, FrameSettings
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.weights import read_weights
from analysis.training.corpus import Corpus
from analysis.training.loop import Losses, fit
from analysis.training.options import TrainingOptions
from analysis.training.voices import cases
from analysis.training.voices.cache import cached, cached_parts, cached_sounds
from analysis.training.voices.calibration import calibrated, space_of
from analysis.training.voices.gender_material import Batch, Clips, Sources, draw_batch
from analysis.training.voices.people import NOBODY, people_of
from analysis.training.voices.surroundings import Separated, separated
from analysis.voice.gender_network import voice_segments
from analysis.voice.listener import BANDS, STRIDE, listen
from analysis.voice.stage import Stage

MINUTES = 19
_DRY_CLIPS, _BACKINGS, _SEPARATED_CLIPS = 14_000, 2000, 3000
_MIXED_PER_BATCH, _SEPARATED_PER_BATCH = 48, 12
_FEATURES = 32
_SETTINGS = FrameSettings(2 * BANDS, 176, 1 + _FEATURES, reaches=(1, 2, 4, 8), stride=STRIDE)

_Valid = dict[str, list[tuple[cases.Case, Separated]]]


@dataclass(frozen=True)
class _Material:
    dry: Clips
    backings: Floats
    real: Clips

    def batch(self, seed: list[int], scale: int = 1) -> Batch:
        return draw_batch(
            np.random.default_rng(seed),
            self.dry,
            self.backings,
            self.real,
            mixed=scale * _MIXED_PER_BATCH,
            separated=scale * _SEPARATED_PER_BATCH,
        )


class _Learner(nn.Module):
    """Naming the person too keeps in the features what makes two voices similar."""

    def __init__(self, people: int) -> None:
        super().__init__()
        self.network = FrameNetwork(_SETTINGS)
        self.female = nn.Linear(_FEATURES, 1)
        self.people = nn.Parameter(0.1 * torch.randn(people, _FEATURES))

    def losses(self, batch: Batch) -> Losses:
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            outputs = self.network(batch.described)
        means = _pool(outputs, batch)
        labelled, heard = ~batch.female.isnan(), ~batch.voiced.isnan()
        target = 0.01 + 0.98 * batch.female[labelled, None]
        steps = self.female(outputs[labelled, :, 1:])[..., 0]
        likeness = functional.normalize(means) @ functional.normalize(self.people).T
        error = functional.binary_cross_entropy_with_logits
        return {
            "voice": 1.5 * error(outputs[..., 0][heard], batch.voiced[heard]),
            "gender": error(self.female(means[labelled]), target),
            "steps": 0.3
            * error(steps, target.expand_as(steps), 2 * batch.voiced[labelled].nan_to_num(0.5)),
            "person": 0.1
            * functional.cross_entropy(12 * likeness, batch.person, ignore_index=NOBODY),
        }

    def go_on_from(self, path: Path) -> None:
        arrays, settings = read_weights(path)
        self.network.load_state_dict({name: torch.tensor(each) for name, each in arrays.items()})
        stage = Stage.from_json(settings["stage"])
        self.female.load_state_dict(
            {"weight": torch.tensor(stage.weights)[None], "bias": torch.tensor([stage.bias])}
        )

    def stage(self) -> Stage:
        return Stage("", self.female.weight[0].detach().numpy(), self.female.bias.item())


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    material = _material(options)
    learner = _Learner(int(max(material.dry.person.max(), material.real.person.max())) + 1)
    if options.start:
        learner.go_on_from(options.start)
    before = deepcopy(learner.state_dict())
    valid = cached(options.checkpoints, "gender-valid", _valid)

    def validate() -> dict[str, float]:
        recalls = _recalls(learner.network, learner.stage(), valid)
        return recalls | {"score": sum(recalls.values()) / len(recalls)}

    fit(
        learner,
        lambda step: learner.losses(material.batch([options.seed, step])),
        validate,
        checkpoint=options.checkpoints / "gender.pt",
        minutes=options.minutes or MINUTES,
        steps=options.steps,
        learning_rate=0.0025 if options.start else 0.005,
    )
    if options.start:  # midway between the two does better on valid than either
        learner.load_state_dict({k: (v + before[k]) / 2 for k, v in learner.state_dict().items()})
    network = learner.network
    stage = _standardise(network, learner.stage(), material.batch([options.seed], scale=15))
    heard = [_features(network, each) for each in valid.values()]
    stage = calibrated(
        stage,
        np.concatenate([features for features, _ in heard]),
        np.concatenate([female for _, female in heard]),
        weights=np.concatenate([np.full(len(female), len(female) ** -0.5) for _, female in heard]),
    )
    print("valid recall:", _recalls(network, stage, valid))
    network.save(options.out, stage=stage.as_json())


def _material(options: TrainingOptions) -> _Material:
    folder, rng = options.checkpoints, np.random.default_rng(options.seed)

    def sources() -> Sources:
        parts = cached_parts(folder, "train")
        return Sources(
            parts, people_of(Corpus.find(), parts, "train"), cached_sounds(folder, "train")
        )

    first, second, third = rng.spawn(3)
    return _Material(
        cached(folder, "gender-dry", lambda: sources().dry(first, _DRY_CLIPS)),
        cached(folder, "gender-backings", lambda: sources().backings(second, _BACKINGS)),
        cached(folder, "gender-separated", lambda: sources().separated(third, _SEPARATED_CLIPS)),
    )


def _valid() -> _Valid:
    corpus = Corpus.find()
    conditions = {
        "karaoke": cases.karaoke(corpus, "valid", every=2),
        "speech at -5 dB": cases.speech_in_noise(corpus, "valid", -5, every=2),
        "concerts": cases.concerts(corpus, "valid", longest_s=25),
    }
    return {
        name: [(case, separated(case.samples)) for case in each]
        for name, each in conditions.items()
    }


def _pool(outputs: Tensor, batch: Batch) -> Tensor:
    """What wrongly passes for a voice is pooled too, as in use, and so learns to be neutral."""
    weights = (batch.voiced.nan_to_num(0.5) + outputs[..., 0].detach().sigmoid()) / 2
    return (weights[..., None] * outputs[..., 1:]).sum(1) / (weights.sum(1, True) + 1)


@torch.no_grad()
def _standardise(network: FrameNetwork, stage: Stage, batch: Batch) -> Stage:
    """Centre the features and even out their spreads, so that a cosine compares voices well."""
    means = _pool(network(batch.described), batch)[~batch.female.isnan()].double().numpy()
    variances, axes = np.linalg.eigh(np.cov(means.T))
    scaling = axes / (variances + 0.3 * variances.mean()) ** 0.5
    centre = means.mean(axis=0)
    matrix = np.eye(1 + _FEATURES)
    matrix[1:, 1:] = scaling
    network.recombine(matrix, np.r_[0, -centre @ scaling])
    weights = np.linalg.solve(scaling, stage.weights)
    return Stage(space_of("gender", scaling), weights, float(stage.logit(centre)))


def _features(
    network: FrameNetwork, heard: list[tuple[cases.Case, Separated]]
) -> tuple[Floats, Booleans]:
    """Of those cases in which a voice is found, and whether each is a woman's."""
    features, female = [], []
    for case, result in heard:
        audio, vocals = result.sounds()
        try:
            segments = voice_segments(
                listen(network, audio, vocals, result.pitch), audio.duration_s
            )
        except Skipped:
            continue
        features.append(segments.features())
        female.append(case.label == "female")
    return np.array(features).reshape(-1, _FEATURES), np.array(female, bool)


def _recalls(network: FrameNetwork, stage: Stage, valid: _Valid) -> dict[str, float]:
    recalls = {}
    for name, heard in valid.items():
        features, female = _features(network, heard)
        right = (stage.logit(features) > 0) == female
        women = sum(case.label == "female" for case, _ in heard)
        recalls[name] = (
            float(right[female].sum() / women + right[~female].sum() / (len(heard) - women)) / 2
        )
    return recalls
