"""Percussion onsets from the concert network's onset head."""

import numpy as np

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio
from analysis.dsp.peaks import pick_peaks, refine_peaks
from analysis.errors import Skipped
from analysis.networks.concert_features import HOP_S, ONSET_STEPS
from analysis.networks.concert_pass import hear
from analysis.results.onsets import Onsets
from analysis.results.sections import Sections

_STEP_S = HOP_S / ONSET_STEPS
_SPACING_S = 0.032
_SURE = 0.6
_NEARBY_S = 5.0
_LEAST_SURE = 2


def detect_onsets(
    audio: Audio, sections: Sections | None = None, *, threshold: float = 0.2
) -> Onsets:
    """Peaks of the probability of a stroke that are above `threshold`; a peak is its strength."""
    curve = hear(audio).onsets
    if sections:
        times_s = np.arange(len(curve)) * _STEP_S
        curve = curve * ~(sections.unmusical(times_s) | sections.among(("applause",), times_s))
    return likely_strokes(curve, _STEP_S, audio.duration_s, threshold)


def likely_strokes(curve: Floats, step_s: float, duration_s: float, threshold: float) -> Onsets:
    """From the probability of a stroke at every `step_s`."""
    peaks = pick_peaks(curve, threshold=threshold, spacing=round(_SPACING_S / step_s))
    places, heights = refine_peaks(curve, peaks)
    times_s, strength = places * step_s, heights.clip(0, 1)
    kept = (times_s < duration_s) & _near_sure_strokes(times_s, strength, duration_s)
    if not kept.any():
        raise Skipped("No percussion was heard.")
    return Onsets(times_s[kept], strength[kept], float(strength[kept].mean()))


def _near_sure_strokes(times_s: Floats, strength: Floats, duration_s: float) -> Booleans:
    """A consonant or a pluck can pass for one stroke, but not for a drummer."""
    sure_s = times_s[strength > _SURE]
    first, last = (np.searchsorted(sure_s, times_s + side * _NEARBY_S) for side in (-1, 1))
    return last - first >= (_LEAST_SURE if duration_s > _NEARBY_S else 1)
