"""The light gender classifier on pitch and spectral envelope."""

import numpy as np
from numpy.random import Generator
from sklearn.neural_network import MLPClassifier

from analysis.arrays import Booleans, Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.networks.weights import write_weights
from analysis.training.concerts import effects
from analysis.training.corpus import Corpus, Split
from analysis.training.options import TrainingOptions
from analysis.training.voices.cache import cached_parts
from analysis.training.voices.calibration import calibrated
from analysis.training.voices.chains import as_pitch
from analysis.training.voices.people import draw_turn, people_of
from analysis.voice import envelope
from analysis.voice.harmonics import HOP_S, voiced_frames
from analysis.voice.stage import Stage, pooled

_LENGTH = 2 * ANALYSIS_RATE_HZ
_HIDDEN = 48
_CLIPS = 1500


def train(options: TrainingOptions) -> None:
    rng = np.random.default_rng(options.seed)
    clips, female = _clips(rng, options, "train", _CLIPS)
    frames = np.concatenate([clip[::2] for clip in clips])
    labels = np.repeat(female, [len(clip[::2]) for clip in clips])
    mean, spread = frames.mean(axis=0), frames.std(axis=0)
    classifier = MLPClassifier(
        (_HIDDEN,), "tanh", alpha=0.02, batch_size=500, learning_rate_init=0.01, random_state=0
    )
    for _ in range(25):
        classifier.partial_fit((frames - mean) / spread, labels, classes=[False, True])

    weights = classifier.coefs_[0] / spread[:, None]
    offsets = classifier.intercepts_[0] - mean @ weights
    centre = np.tanh(frames @ weights + offsets).mean(axis=0)
    last = classifier.coefs_[1][:, 0]
    stage = Stage("gender-envelope-1", last, float(classifier.intercepts_[1][0] + centre @ last))

    clips, female = _clips(rng, options, "valid", _CLIPS // 5)
    hidden = [np.tanh(clip @ weights + offsets) - centre for clip in clips]
    features = np.array([pooled(each.sum(axis=0) * HOP_S, len(each) * HOP_S) for each in hidden])
    stage = calibrated(stage, features, female)
    print(f"valid: accuracy {np.mean((stage.logit(features) > 0) == female):.3f}")
    arrays = {"weights": weights, "offsets": offsets, "centre": centre}
    write_weights(options.out, arrays, {"stage": stage.as_json()})


def _clips(
    rng: Generator, options: TrainingOptions, split: Split, count: int
) -> tuple[list[Floats], Booleans]:
    """Each clip's frames, over as much backing as a separator might leave, and if it is female."""
    parts = cached_parts(options.checkpoints, split)
    people = people_of(Corpus.find(), parts, split)
    clips, female = [], []
    for _ in range(count):
        turn = draw_turn(rng, people, _LENGTH)
        backing = effects.stretch_of(rng, effects.pick(rng, parts.backings), _LENGTH, 0)
        mixture: Floats = effects.at_level(turn.voice.samples, 0) + effects.at_level(
            backing, rng.uniform(-35, 0)
        )
        mixture = effects.filtered(mixture, effects.tone_colour(rng, _LENGTH // 2 + 1, 3))
        sound, pitch = Audio.from_array(mixture, ANALYSIS_RATE_HZ), as_pitch(turn.voice.f0_hz)
        clips.append(envelope.describe(next(voiced_frames(sound, pitch, envelope.WINDOW))))
        female.append(turn.female)
    return clips, np.array(female)
