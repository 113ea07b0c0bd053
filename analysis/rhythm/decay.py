"""Tabla strokes by how fast each head's sound decays (Deshpande 2020, section 2.2.2)."""

import numpy as np

from analysis.arrays import Floats, Strings
from analysis.audio import Audio
from analysis.networks.weights import read_weights, shipped
from analysis.results.onsets import Onsets
from analysis.results.stems import Stems
from analysis.results.strokes import TABLA_STROKES, Strokes
from analysis.rhythm.heads import BASS, HOP_S, TREBLE, WHOLE, head_levels_db, levels_around
from analysis.rhythm.strokes import classify_strokes

_EARLY_S, _LATE_S = 0.025, 0.2
_BEFORE_S = 0.02


def by_decay(
    audio: Audio, separation: Stems, onsets: Onsets, *, drum: str | None = None
) -> Strokes:
    """A head is resonant when it is struck and then fades slowly.

    The paper takes the drum to be a tabla. Here `drum` or the default method says whether it is.
    """
    heard = classify_strokes(audio, separation, onsets, drum=drum)
    if heard.drum != "tabla":
        return Strokes(heard.drum, onsets.times_s, np.full(len(onsets.times_s), ""), 0.0)
    arrays, settings = read_weights(shipped("decay"))
    labels = decay_labels(decay_features(separation.percussion, onsets.times_s), arrays["least"])
    return Strokes("tabla", onsets.times_s, labels, settings["train_accuracy"])


def decay_features(percussion: Audio, times_s: Floats) -> Floats:
    """(strokes, 2 heads, 4): the early and late slopes in dB/s, and the rise and level in dB."""
    levels_db = head_levels_db(percussion)
    # The next stroke enters the window a little before it is struck.
    free_s = np.clip(np.diff(times_s, append=np.inf) - _BEFORE_S, _EARLY_S + 2 * HOP_S, _LATE_S)
    early = levels_around(levels_db, times_s, 0, _EARLY_S)
    late = levels_around(levels_db, times_s, _EARLY_S, _LATE_S)
    is_free = _EARLY_S + np.arange(late.shape[1]) * HOP_S <= free_s[:, None] + 1e-9
    before = levels_around(levels_db, times_s, -_BEFORE_S, -_BEFORE_S)[:, 0]
    loud_db = np.percentile(early[..., WHOLE].max(axis=1), 90)
    ringing = late[:, :3].mean(axis=1)
    features = (
        _slopes(early, np.ones(early.shape[:2])),
        _slopes(late, is_free.astype(float)),
        ringing - before,
        ringing - loud_db,
    )
    return np.stack(features, axis=2)[:, [BASS, TREBLE]]


def decay_labels(features: Floats, least: Floats) -> Strings:
    """A head is resonant when all four of its features reach `least`, of shape (2, 4)."""
    resonant = np.asarray((features >= least).all(axis=2))
    labels: Strings = np.array(TABLA_STROKES)[2 * resonant[:, BASS] + resonant[:, TREBLE]]
    return labels


def _slopes(levels_db: Floats, weights: Floats) -> Floats:
    """The slopes of straight lines fitted along the second axis."""
    times_s = np.arange(levels_db.shape[1]) * HOP_S
    centred = weights * (times_s - (weights @ times_s / weights.sum(axis=1))[:, None])
    slopes: Floats = np.einsum("st,stb->sb", centred, levels_db)
    return slopes / np.square(centred).sum(axis=1, keepdims=True)
