"""The default stroke classes: which drum is playing, and then each stroke's name on that drum."""

import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.errors import Skipped
from analysis.networks.concert import STROKE_CLASSES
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
CONTEXT_WEIGHT = 0.4
LEAST_DRUM_SHARE = 0.55


def classify_strokes(audio: Audio, separation: Stems, onsets: Onsets) -> Strokes:
    """Name a stroke at each onset, whether it was detected or a curator placed it."""
    if not len(onsets.times_s):
        raise Skipped("There are no strokes to name.")
    close = stroke_probabilities(separation.percussion, onsets.times_s)
    in_context = hear(audio).stroke_probabilities(onsets.times_s)
    return name_strokes(onsets.times_s, combined(close, in_context))


def combined(close: Floats, in_context: Floats) -> Floats:
    """The stroke network hears one stroke finely; the concert network hears what surrounds it."""
    product = (close + 1e-4) ** (1 - CONTEXT_WEIGHT) * (in_context + 1e-4) ** CONTEXT_WEIGHT
    probabilities: Floats = product / product.sum(axis=1, keepdims=True)
    return probabilities


def name_strokes(times_s: Floats, probabilities: Floats) -> Strokes:
    """From each stroke's probabilities over STROKE_CLASSES. All strokes vote for one drum."""
    of_drum = {
        drum: probabilities[:, [STROKE_CLASSES.index(name) for name in names]]
        for drum, names in DRUMS.items()
    }
    shares = {drum: float(each.sum(axis=1).mean()) for drum, each in of_drum.items()}
    drum = max(shares, key=shares.__getitem__)
    unnamed = np.full(len(times_s), "")
    if shares[drum] < LEAST_DRUM_SHARE:
        return Strokes("unknown", times_s, unnamed, 0.0)
    if drum == "kit":
        return Strokes(drum, times_s, unnamed, shares[drum])
    labels = np.array(DRUMS[drum])[of_drum[drum].argmax(axis=1)]
    return Strokes(drum, times_s, labels, float(of_drum[drum].max(axis=1).mean()))
