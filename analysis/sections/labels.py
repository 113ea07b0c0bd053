"""From the section network's evidence to one kind for every step."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from analysis.arrays import Booleans, Floats, Integers, Strings
from analysis.rhythm.paths import best_path

# The network's classes; its last output is whether a drummer or a band accompanies.
SOUNDS = ("melody", "drum", "speech", "applause", "silence", "drone")
STRIDE = 4  # steps of the features in one of the network's

_CHANGE_COST_S = 3.0  # in seconds of evidence of one nat
_METRE_CHANGE_COST_S = 12.0
# Shorter stretches than these, amid melody, are its breaths, interludes and spoken syllables.
_SHORTEST_S = {"silence": 3.0, "drone": 12.0, "drum": 10.0, "speech": 3.0, "applause": 2.0}
_LONGEST_SPOKEN_PAUSE_S = 2.0


def runs(values: Strings | Booleans | Integers) -> list[tuple[int, int]]:
    """The first step of each run of equal values, and the step after its last."""
    edges = np.r_[0, np.flatnonzero(values[1:] != values[:-1]) + 1, len(values)].tolist()
    return list(pairwise(edges)) if len(values) else []


def likeliest_sounds(log_probabilities: Floats, step_s: float) -> Strings:
    """One of SOUNDS for each step, never `drone`."""
    path = best_path(
        log_probabilities.clip(-5) * step_s, _CHANGE_COST_S * (1 - np.eye(len(SOUNDS)))
    )
    sounds = np.array(SOUNDS)[path]
    for name, shortest_s in _SHORTEST_S.items():
        for first, end, around in _runs_of(sounds, name):
            if (end - first) * step_s >= shortest_s:
                continue
            if name in ("drone", "drum") and "melody" in around:
                sounds[first:end] = "melody"
            elif len(around) == 1 and around <= {"melody", "drum"} and 0 < first < end < len(path):
                sounds[first:end] = around.pop()
    # A tanpura alone is a pause, unless it is all that there is to hear.
    played = np.isin(sounds, ("melody", "drum", "speech")).any()
    sounds[sounds == "drone"] = "silence" if played else "melody"
    for first, end, around in _runs_of(sounds, "silence"):
        if around == {"speech"} and (end - first) * step_s < _LONGEST_SPOKEN_PAUSE_S:
            sounds[first:end] = "speech"
    return sounds


def with_metre(sounds: Strings, drummed: Floats, regular: Floats, step_s: float) -> Strings:
    """Melody is metered where either a drummer or its own rhythm says so; both are logits."""
    kinds = sounds.astype("U9")
    evidence = np.maximum(ndimage.uniform_filter1d(drummed.clip(-4, 4), 9), regular.clip(-3, 3))
    for first, end, _ in _runs_of(sounds, "melody"):
        scores = np.column_stack([np.zeros(end - first), evidence[first:end]]) * step_s
        metered = best_path(scores, _METRE_CHANGE_COST_S * (1 - np.eye(2)))
        kinds[first:end] = np.array(["unmetered", "metered"])[metered]
    return kinds


def _runs_of(sounds: Strings, name: str) -> list[tuple[int, int, set[str]]]:
    """Each with the sounds on its two sides."""
    return [
        (first, end, {*sounds[max(first - 1, 0) : first].tolist(), *sounds[end : end + 1].tolist()})
        for first, end in runs(sounds)
        if sounds[first] == name
    ]
