"""`nasality=one-class`: how near the voice's descriptors lie to those of nasal vowels (Ramesh)."""

from functools import cache

import numpy as np
from scipy import ndimage

from analysis.errors import InputError, Skipped
from analysis.networks.weights import read_weights, shipped
from analysis.results.nasality import Nasality
from analysis.results.pitch import Pitch
from analysis.results.stems import Stems
from analysis.voice.descriptors import describe_voice, medians
from analysis.voice.nasality_tag import nasality_of
from analysis.voice.one_class_models import CLASSIFIERS, Distance, fit_one_class
from analysis.voice.stage import Stage

_CURVE_FRAMES = 25  # the model knows the means of many frames, not single ones
_AT_ONCE = 4096


def classify(separation: Stems, pitch: Pitch, *, classifier: str = "gaussian") -> Nasality:
    if classifier not in CLASSIFIERS:
        choices = ", ".join(CLASSIFIERS)
        raise InputError(f"There is no classifier {classifier!r}. Choose from: {choices}.")
    pitch.require_singer()
    distance, stage = _model(classifier)
    times_s, descriptors = describe_voice(separation.vocals, pitch)
    if not len(times_s):
        raise Skipped("No voice was heard.")
    smooth = ndimage.uniform_filter1d(descriptors, _CURVE_FRAMES, axis=0)
    pieces = np.split(smooth, range(_AT_ONCE, len(smooth), _AT_ONCE))
    curve = np.concatenate([distance(piece) for piece in pieces])
    features = distance(descriptors.mean(axis=0, keepdims=True))
    return nasality_of(
        times_s,
        stage.probability(curve[:, None]),
        score=float(stage.probability(features)),
        features=features,
        descriptors=medians(descriptors),
        model=f"one-class {classifier}",
    )


@cache
def _model(classifier: str) -> tuple[Distance, Stage]:
    """The file holds the targets themselves, since fitting on them takes milliseconds."""
    arrays, settings = read_weights(shipped("nasality-one-class"))
    distance = fit_one_class(classifier, arrays["targets"].astype(float))
    return distance, Stage.from_json(settings["stages"][classifier])
