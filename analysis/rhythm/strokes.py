"""The default stroke classes: which drum is playing, and then each stroke's name on that drum."""

import numpy as np

from analysis.arrays import Floats, Strings
from analysis.audio import Audio
from analysis.dsp.peaks import pick_peaks
from analysis.errors import Skipped
from analysis.networks.concert import STROKE_CLASSES
from analysis.networks.concert_features import HOP_S, ONSET_STEPS
from analysis.networks.concert_pass import hear
from analysis.networks.strokes import stroke_probabilities
from analysis.results.onsets import Onsets
from analysis.results.stems import Stems
from analysis.results.strokes import MRIDANGAM_STROKES, TABLA_STROKES, Drum, Strokes, known_drum

DRUMS: dict[Drum, tuple[str, ...]] = {
    "tabla": TABLA_STROKES,
    "mridangam": MRIDANGAM_STROKES,
    "kit": ("kit",),
}
FAINT_PROBABILITY, LEAST_FAINT_STROKES = 0.05, 12
LEAST_DRUM_SHARE, LEAST_OWN_SHARE = 0.55, 0.35
# The networks learnt the mridangam from single strokes, and take up to half of a real player's for
# a tabla's. In `valid` mixtures they take under a third of a tabla's for a mridangam's.
_LEANING: dict[Drum, float] = {"mridangam": 1.9}


def classify_strokes(
    audio: Audio, separation: Stems, onsets: Onsets, *, drum: str | None = None
) -> Strokes:
    """Name a stroke at each onset, whether it was detected or a curator placed it.

    `drum` says which drum it is. Only a tabla's and a mridangam's strokes have names.
    """
    told = None if drum is None else known_drum(drum)
    if not len(onsets.times_s):
        raise Skipped("There are no strokes to name.")
    close = stroke_probabilities(separation.sought_percussion(), onsets.times_s)
    in_context = hear(audio).stroke_probabilities(onsets.times_s)
    if told:
        return Strokes(told, onsets.times_s, _names_on(told, close, in_context), 1.0)
    return name_strokes(onsets, close, in_context)


def _names_on(drum: Drum, close: Floats, in_context: Floats) -> Strings:
    if drum not in ("tabla", "mridangam"):
        return np.full(len(close), "")
    both = (close + 1e-4) * (in_context + 1e-4)
    names: Strings = np.array(DRUMS[drum])[_of(drum, both).argmax(axis=1)]
    return names


def faint_stroke_times_s(audio: Audio) -> Floats:
    """Where a drum too soft for onset detection may be."""
    peaks = pick_peaks(hear(audio).onsets, threshold=FAINT_PROBABILITY, spacing=4)
    return peaks * (HOP_S / ONSET_STEPS)


def faint_strokes(audio: Audio) -> Strokes:
    """What stands in for the strokes when none was detected."""
    times_s = faint_stroke_times_s(audio)
    if len(times_s) < LEAST_FAINT_STROKES:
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
        voted = np.average(probabilities, axis=0, weights=votes)[None]
        totals = {each: _LEANING.get(each, 1) * float(_of(each, voted).sum()) for each in DRUMS}
        return totals[drum] / sum(totals.values())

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
