"""The tonic by the segmented group-delay histogram (Sebastian 2019, section 2.4.6).

Sa is sung steadily and in every passage. Group delay favours a narrow peak over a tall one, and a
product over passages keeps only the peaks that all of them have.
"""

import numpy as np

from analysis.dsp.group_delay import minimum_phase_group_delay
from analysis.errors import Skipped
from analysis.melody.candidates import GRID_CENTS, STEP_CENTS, cents_of, ranked_tonic
from analysis.results.pitch import Pitch
from analysis.results.tonic import Tonic

LEAST_VOICED_S = 2.0
_MARGIN_BINS = 150
_FLOOR = 0.05  # so that one passage without Sa does not rule it out
_CEILING = 0.5  # it hears no drone, and often takes Pa or the upper Sa


def gd_histogram(pitch: Pitch, *, segment_s: float = 15.0, smoothing_cents: float = 20.0) -> Tonic:
    """The tallest peak of the bin-wise product of each segment's group-delay histogram."""
    if pitch.voiced_s < LEAST_VOICED_S:
        raise Skipped("There is too little melody for a pitch histogram.")
    cents = cents_of(pitch.guess_hz[pitch.voiced])
    edges = (np.arange(-_MARGIN_BINS, len(GRID_CENTS) + _MARGIN_BINS + 1) - 0.5) * STEP_CENTS
    segments = np.array_split(cents, max(round(pitch.voiced_s / segment_s), 1))
    counts = np.array([np.histogram(segment, edges)[0] for segment in segments], dtype=float)
    if not counts.any():
        raise Skipped("The melody lies wholly outside the range of a tonic.")
    # A pedestal keeps the group delay of nearly empty bins from swamping the peaks.
    raised = counts + counts.mean()
    sharpened = minimum_phase_group_delay(raised, smoothing_cents / STEP_CENTS)
    sharpened = np.maximum(sharpened[:, _MARGIN_BINS:-_MARGIN_BINS], 0)
    scaled = sharpened / (sharpened.max() or 1)
    return ranked_tonic(np.log(scaled + _FLOOR).sum(axis=0), _CEILING)
