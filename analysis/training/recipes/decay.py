"""The thresholds of the decay method, from the training tabla's labelled strokes."""

import numpy as np

from analysis.arrays import Booleans, Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.networks.weights import write_weights
from analysis.rhythm.decay import decay_features, decay_labels
from analysis.training.corpus import Corpus
from analysis.training.options import TrainingOptions

RESONANT = (("RB", "B"), ("RT", "B"))  # the classes in which the bass, and the treble, rings


def train(options: TrainingOptions) -> None:
    corpus = Corpus.find()
    parts, names = [], []
    for row in corpus.rows("percussion", source="tabla4way", split="train"):
        strokes = corpus.table("percussion", row["labels"])
        audio = Audio.from_array(corpus.samples("percussion", row["path"]), ANALYSIS_RATE_HZ)
        parts.append(decay_features(audio, np.array([float(each["time_s"]) for each in strokes])))
        names += [each["label"] for each in strokes]
    features, labels = np.concatenate(parts), np.array(names)
    least = np.array(
        [_thresholds(features[:, head], np.isin(labels, RESONANT[head])) for head in range(2)]
    )
    accuracy = float((decay_labels(features, least) == labels).mean())
    write_weights(options.out, {"least": least}, {"train_accuracy": round(accuracy, 3)})


def _thresholds(features: Floats, resonant: Booleans) -> Floats:
    """Each in turn is moved to where the fewest strokes are misjudged."""
    choices = np.percentile(features[resonant], np.arange(0, 60, 2), axis=0)
    least = choices[2].copy()
    for column in list(range(features.shape[1])) * 3:
        trials = np.tile(least, (len(choices), 1))
        trials[:, column] = choices[:, column]
        right = ((features >= trials[:, None]).all(axis=2) == resonant).sum(axis=1)
        least = trials[right.argmax()]
    return least
