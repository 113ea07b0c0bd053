"""The default nasality network, taught by two speech models and the labelled pairs."""

from contextlib import suppress

import numpy as np
import torch
from numpy.random import Generator
from sklearn.metrics import roc_auc_score
from torch.nn import functional

from analysis.arrays import Booleans, Floats
from analysis.errors import Skipped
from analysis.networks.frames import FrameSettings
from analysis.networks.nasality import INPUTS, NasalityNetwork
from analysis.networks.precision import has_fast_bfloat16
from analysis.training.concerts import effects
from analysis.training.concerts.parts import Parts
from analysis.training.concerts.pitch_labels import label_pitch
from analysis.training.corpus import Corpus
from analysis.training.loop import Losses, fit
from analysis.training.options import TrainingOptions
from analysis.training.voices import cases
from analysis.training.voices.cache import cached, cached_parts, cached_sounds
from analysis.training.voices.calibration import calibrated, space_of
from analysis.training.voices.lessons import TARGETS, Lessons, prepare_lessons, targets_of
from analysis.training.voices.surroundings import (
    Separated,
    accompaniment,
    perhaps_in_room,
    separated,
)
from analysis.voice.harmonics import HOP_S
from analysis.voice.nasality_network import hear
from analysis.voice.stage import Stage, pooled

MINUTES = 3
_LABELLED, _UNLABELLED, _SEPARATED = 260, 1100, 500
_PER_BATCH = (8, 3, 5)  # clean, in a room, separated
# Its outputs are the teachers' targets, and last its own verdict on the labelled frames.
_SETTINGS = FrameSettings(INPUTS, 192, TARGETS + 1, reaches=(1, 1))
_COMPONENTS = 14  # of the teachers' features, kept for refitting
_OWN_SAY = 0.25  # its own verdict knows only three singers
_VALID_VOICES = 9

_Valid = dict[str, list[tuple[cases.Case, Separated]]]


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    lessons, versions = _material(options)
    targets = targets_of(lessons)
    network = NasalityNetwork(_SETTINGS)

    def losses_at(step: int) -> Losses:
        rng = np.random.default_rng([options.seed, step])
        drawn = [
            (each, rng.integers(len(each), size=count))
            for each, count in zip(versions, _PER_BATCH, strict=True)
        ]
        clips = np.concatenate([chosen for _, chosen in drawn])
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            outputs = network(
                torch.from_numpy(np.concatenate([each[chosen] for each, chosen in drawn]))
            )
        errors = (outputs[..., :TARGETS] - torch.from_numpy(targets[clips])).square()
        nasal = torch.from_numpy(lessons.nasal[clips])
        known = ~nasal.isnan()
        # A vowel between nasals is not always nasalised, so the labels are softened.
        labels = functional.binary_cross_entropy_with_logits(
            outputs[..., -1][known], 0.1 + 0.8 * nasal[known], reduction="sum"
        )
        return {
            "features": 2 * errors[..., 1:].mean(),
            "verdict": errors[..., 0].mean(),
            "labels": 2 * labels / known.numel(),
        }

    valid = cached(options.checkpoints, "nasality-valid", lambda: _valid(options))

    def validate() -> dict[str, float]:
        verdicts = Stage("", np.r_[1 - _OWN_SAY, np.zeros(TARGETS - 1), _OWN_SAY], 0)
        heard = {name: _heard(network, each) for name, each in valid.items()}
        areas = {name: _area(verdicts, *each) for name, each in heard.items()}
        return areas | {"score": sum(areas.values()) / len(areas)}

    fit(
        network,
        losses_at,
        validate,
        checkpoint=options.checkpoints / "nasality.pt",
        minutes=options.minutes or MINUTES,
        steps=options.steps,
        learning_rate=0.006,
    )
    stage = _keep_features(network, lessons)
    _calibrate_and_save(network, stage, valid, options)


def _material(options: TrainingOptions) -> tuple[Lessons, list[Floats]]:
    """The lessons, and versions of their sound; a version that has fewer has the first ones."""
    folder, rng = options.checkpoints, np.random.default_rng(options.seed)

    def parts() -> Parts:
        return cached_parts(folder, "train")

    def teach() -> Lessons:
        sounds = cached_sounds(folder, "train")
        return prepare_lessons(rng, parts(), sounds, labelled=_LABELLED, unlabelled=_UNLABELLED)

    lessons = cached(folder, "lessons-train", teach)
    clean = lessons.samples
    in_rooms = np.array([perhaps_in_room(rng, clip, 1) for clip in clean])
    through = cached(
        folder, "nasality-separated", lambda: _separated(rng, parts(), clean[:_SEPARATED])
    )
    return lessons, [clean, in_rooms, through]


def _separated(rng: Generator, parts: Parts, clips: Floats) -> Floats:
    vocals = []
    for clip in clips:
        around = accompaniment(rng, parts, label_pitch(clip), noise_share=0.05)
        mixture = perhaps_in_room(rng, clip, 0.2) + effects.at_level(around, rng.uniform(-12, 0))
        vocals.append(separated(mixture).vocals)
    return np.array(vocals)


def _keep_features(network: NasalityNetwork, lessons: Lessons) -> Stage:
    """Keep the two verdicts and a few components, standardised over the labelled clips."""
    kept = [0, TARGETS, *range(1, 1 + _COMPONENTS)]
    outputs = np.array([network.run(clip)[:, kept] for clip in lessons.samples[:_LABELLED:4]])
    mean, spread = outputs.mean(axis=(0, 1)), outputs.std(axis=(0, 1))
    network.recombine(np.eye(TARGETS + 1)[:, kept] / spread, -mean / spread)
    return Stage(
        space_of("nasality", mean), np.r_[1 - _OWN_SAY, _OWN_SAY, np.zeros(_COMPONENTS)], 0
    )


def _valid(options: TrainingOptions) -> _Valid:
    corpus, sounds = Corpus.find(), cached_sounds(options.checkpoints, "valid")
    return {
        name: [
            (case, separated(case.samples))
            for seed in range(seeds)
            for case in cases.vowel_tracks(corpus, "valid", sounds, backing_db=level_db, seed=seed)
        ]
        for name, level_db, seeds in (("clean", None, 1), ("over backing", -5, 1))
    }


def _heard(
    network: NasalityNetwork, separations: list[tuple[cases.Case, Separated]]
) -> tuple[list[Floats], list[bool]]:
    """The frames of each clip in which a voice is found, and whether the clip is nasal."""
    clips, truths = [], []
    for case, result in separations:
        with suppress(Skipped):
            if blocks := list(hear(network, *result.sounds(), result.pitch)):
                clips.append(blocks[0][1])
                truths.append(case.label == "nasal")
    return clips, truths


def _area(stage: Stage, clips: list[Floats], nasal: list[bool]) -> float:
    return float(roc_auc_score(nasal, stage.logit(_tracks(clips))))


def _calibrate_and_save(
    network: NasalityNetwork, stage: Stage, valid: _Valid, options: TrainingOptions
) -> None:
    clips: list[Floats] = []
    truths: list[bool] = []
    for name, separations in valid.items():
        found, labels = _heard(network, separations)
        area = _area(stage, found, labels)
        print(f"valid, {name}: AUC {area:.3f} of {len(found)} clips heard in {len(separations)}")
        clips += found
        truths += labels
    nasal: Booleans = np.array(truths)
    stage = calibrated(stage, _tracks(clips), nasal, independent=_VALID_VOICES)
    frames = np.repeat(nasal, [len(clip) for clip in clips])
    by_frame = calibrated(stage, np.concatenate(clips), frames, bias_sd=0.01)
    slope = float(np.linalg.norm(by_frame.weights) / np.linalg.norm(stage.weights))
    network.save(options.out, stage=stage.as_json(), frame_slope=slope)


def _tracks(clips: list[Floats]) -> Floats:
    return np.array([pooled(clip.sum(axis=0) * HOP_S, len(clip) * HOP_S) for clip in clips])
