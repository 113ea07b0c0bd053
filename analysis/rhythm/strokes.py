"""The default stroke classes: which drum is playing, and then each stroke's name on that drum."""

import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.dsp.peaks import pick_peaks
from analysis.errors import Skipped
from analysis.networks.concert import STROKE_CLASSES
from analysis.networks.concert_features import HOP_S, ONSET_STEPS
from analysis.networks.concert_pass import hear
from analysis.networks.strokes import stroke_probabilities
from analysis.results.onsets import Onsets
from analysis.results.stems import Stems
from analysis.results.strokes import MRIDANGAM_STROKES, TABLA_STROKES, Drum, Strokes

DRUMS: dict[Drum, tuple[str, ...]] = {
    "tabla": TABLA_STROKES,
    "mridangam": MRIDANGAM_STROKES,
    "kit": ("kit",),
}
FAINT_PROBABILITY, LEAST_FAINT_PER_S = 0.1, 0.8
LEAST_DRUM_SHARE, LEAST_OWN_SHARE = 0.6, 0.4


def classify_strokes(audio: Audio, separation: Stems, onsets: Onsets) -> Strokes:
    """Name a stroke at each onset, whether it was detected or a curator placed it."""
    if not len(onsets.times_s):
        raise Skipped("There are no strokes to name.")
    close = stroke_probabilities(separation.sought_percussion(), onsets.times_s)
    in_context = hear(audio).stroke_probabilities(onsets.times_s)
    return name_strokes(onsets, close, in_context)


def faint_strokes(audio: Audio) -> Strokes:
    """Where a drum too soft for onset detection may be. Only a steady pulse can bear them out."""
    curve, step_s = hear(audio).onsets, HOP_S / ONSET_STEPS
    times_s = pick_peaks(curve, threshold=FAINT_PROBABILITY, spacing=4) * step_s
    if len(times_s) < LEAST_FAINT_PER_S * audio.duration_s:
        raise Skipped("No percussion was heard.")
    return Strokes("unknown", times_s, np.full(len(times_s), ""), 0.0)


def name_strokes(onsets: Onsets, close: Floats, in_context: Floats) -> Strokes:
    """From two opinions of each stroke, as probabilities over STROKE_CLASSES.

    The stroke network hears one stroke finely, and the concert network what surrounds it. All
    strokes vote for one drum, the strong ones most, and neither network may be against it.
    """
    both = np.sqrt((close + 1e-4) * (in_context + 1e-4))
    both /= both.sum(axis=1, keepdims=True)
    votes = onsets.strength**2 + 1e-3

    def share(probabilities: Floats, drum: Drum) -> float:
        return float(np.average(_of(drum, probabilities).sum(axis=1), weights=votes))

    drum = max(DRUMS, key=lambda drum: share(both, drum))
    unnamed = np.full(len(votes), "")
    doubted = min(share(close, drum), share(in_context, drum)) < LEAST_OWN_SHARE
    if doubted or share(both, drum) < LEAST_DRUM_SHARE:
        return Strokes("unknown", onsets.times_s, unnamed, 0.0)
    if drum == "kit":
        return Strokes(drum, onsets.times_s, unnamed, share(both, drum))
    labels = np.array(DRUMS[drum])[_of(drum, both).argmax(axis=1)]
    return Strokes(drum, onsets.times_s, labels, float(_of(drum, both).max(axis=1).mean()))


def _of(drum: Drum, probabilities: Floats) -> Floats:
    return probabilities[:, [STROKE_CLASSES.index(name) for name in DRUMS[drum]]]
