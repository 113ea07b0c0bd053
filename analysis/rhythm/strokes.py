"""The default stroke classes: which drum is playing, and then each stroke's name on that drum."""

from functools import cache

import numpy as np
from scipy.special import logit

from analysis.arrays import Floats, Strings
from analysis.audio import Audio
from analysis.dsp.framing import around_events
from analysis.dsp.peaks import pick_peaks
from analysis.errors import Skipped
from analysis.networks.concert import STROKE_CLASSES
from analysis.networks.concert_features import HOP_S, ONSET_STEPS
from analysis.networks.concert_pass import hear
from analysis.networks.strokes import BANDS, LOWEST_HZ, stroke_probabilities, stroke_spectra
from analysis.networks.weights import read_weights, shipped
from analysis.rates import rate_of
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
_USUALLY_NAMED: dict[Drum, float] = {"tabla": 0.75, "mridangam": 0.4, "kit": 0.95}
_RINGING_EDGES_HZ = (0, 120, 200, 400)
_RINGING_SPECTRA = slice(1, 5)  # the long windows from 28 to 140 ms after a stroke
_SAMPLED_STROKES = 400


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
    sampled_s = onsets.times_s[:: len(onsets.times_s) // _SAMPLED_STROKES + 1]
    ringing = ringing_power(separation.percussion, sampled_s)
    return name_strokes(onsets, close, in_context, ringing)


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


def name_strokes(
    onsets: Onsets, close: Floats, in_context: Floats, ringing: Floats | None = None
) -> Strokes:
    """The confidence is how often a drum that wins such a vote is the one that was played.

    Without `ringing_power`, every band is taken to ring alike.
    """
    ringing = np.ones((1, len(_RINGING_EDGES_HZ))) if ringing is None else ringing
    drum, measures = vote(onsets, close, in_context, ringing)
    confidence = 0.0 if drum == "unknown" else rate_of(measures, _shipped_weights())
    return Strokes(drum, onsets.times_s, _names_on(drum, close, in_context), confidence)


def vote(onsets: Onsets, close: Floats, in_context: Floats, ringing: Floats) -> tuple[Drum, Floats]:
    """The drum and the measures of its confidence, from two opinions of each stroke.

    The stroke network hears one stroke finely, and the concert network what surrounds it. Both give
    probabilities over STROKE_CLASSES. All strokes vote for one drum, the strong ones most, and
    neither network may be against it.
    """
    both = np.sqrt((close + 1e-4) * (in_context + 1e-4))
    agreement = both.sum(axis=1)
    both /= agreement[:, None]
    votes = onsets.strength**2 + 1e-3

    def share(probabilities: Floats, drum: Drum) -> float:
        voted = np.average(probabilities, axis=0, weights=votes)[None]
        totals = {each: _LEANING.get(each, 1) * float(_of(each, voted).sum()) for each in DRUMS}
        return totals[drum] / sum(totals.values())

    drum = max(DRUMS, key=lambda drum: share(both, drum))
    doubted = min(share(close, drum), share(in_context, drum)) < LEAST_OWN_SHARE
    if doubted or share(both, drum) < LEAST_DRUM_SHARE:
        return "unknown", np.zeros(0)
    # Any drum wins some vote. An unfamiliar one has strokes of no one name, or rings elsewhere.
    named = np.average(_of(drum, both).max(axis=1), weights=votes)
    bands = np.sqrt(ringing.sum(axis=0) / (ringing.sum() + 1e-30))
    own = np.r_[1, 4 * (named - _USUALLY_NAMED[drum]), 3 * (bands - 0.45)]
    return drum, np.r_[
        logit(min(share(both, drum), 0.98)),
        np.log(min(len(votes), 60) / 30),
        10 * (np.average(agreement, weights=votes) - 0.8),
        np.outer([each == drum for each in DRUMS], own).ravel(),
    ]


def ringing_power(percussion: Audio, times_s: Floats) -> Floats:
    """(strokes, 4): the power just after each, in the bands between _RINGING_EDGES_HZ."""
    firsts = np.searchsorted(LOWEST_HZ * 2 ** (np.arange(BANDS) / 12), _RINGING_EDGES_HZ)
    power = np.zeros((len(times_s), len(firsts)))
    for chosen, samples, within_s in around_events(percussion.mono(), times_s):
        spectra = stroke_spectra(samples.astype(float), within_s)[:, _RINGING_SPECTRA]
        power[chosen] = np.add.reduceat(spectra.sum(axis=1), firsts, axis=1)
    return power


@cache
def _shipped_weights() -> Floats:
    return read_weights(shipped("drum"))[0]["rate"]


def _of(drum: Drum, probabilities: Floats) -> Floats:
    return probabilities[:, [STROKE_CLASSES.index(name) for name in DRUMS[drum]]]
