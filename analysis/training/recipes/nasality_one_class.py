"""The targets of the one-class nasality classifiers, and each classifier's calibration."""

import numpy as np
from numpy.random import Generator
from sklearn.metrics import roc_auc_score

from analysis.arrays import Booleans, Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.networks.weights import write_weights
from analysis.training.concerts.pitch_labels import label_pitch
from analysis.training.corpus import Split
from analysis.training.options import TrainingOptions
from analysis.training.voices.cache import cached_sounds
from analysis.training.voices.calibration import calibrated
from analysis.training.voices.chains import as_pitch, vowel_clips
from analysis.voice.descriptors import describe_voice
from analysis.voice.one_class_models import CLASSIFIERS, fit_one_class
from analysis.voice.stage import Stage


def train(options: TrainingOptions) -> None:
    rng = np.random.default_rng(options.seed)
    descriptors, nasal = _clips(rng, options, "train")
    targets = descriptors[nasal]
    descriptors, nasal = _clips(rng, options, "valid")
    stages = {}
    for name in CLASSIFIERS:
        distances = fit_one_class(name, targets)(descriptors)
        uncalibrated = Stage(f"nasality-{name}-1", np.array([-1.0]), 0.0)
        stages[name] = calibrated(uncalibrated, distances[:, None], nasal).as_json()
        print(f"valid: {name} AUC {roc_auc_score(nasal, -distances):.3f}")
    write_weights(options.out, {"targets": targets}, {"stages": stages})


def _clips(rng: Generator, options: TrainingOptions, split: Split) -> tuple[Floats, Booleans]:
    sounds = cached_sounds(options.checkpoints, split)
    means, nasal = [], []
    for _ in range(3):
        for samples, first in vowel_clips(rng, sounds, seconds=2):
            sound = Audio.from_array(samples, ANALYSIS_RATE_HZ)
            times_s, descriptors = describe_voice(sound, as_pitch(label_pitch(samples)))
            if len(times_s):
                means.append(descriptors.mean(axis=0))
                nasal.append(first.nasal)
    return np.array(means), np.array(nasal)
