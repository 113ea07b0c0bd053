"""Onsets from the minimum-phase group delay of the envelope (Kumar, Sebastian and Murthy)."""

import numpy as np
from scipy import fft
from scipy.ndimage import minimum_filter1d
from scipy.signal import hilbert

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import map_blocks
from analysis.dsp.group_delay import minimum_phase_group_delay
from analysis.errors import InputError
from analysis.onsets.picking import pick_onsets
from analysis.results.onsets import Onsets
from analysis.results.stems import Stems

ENVELOPE_RATE_HZ = 400
SMOOTHING_S = 0.0125
ROOT = 0.3
ENVELOPE_FLOOR = 0.1  # of its mean, so that rustles in a pause do not rise like strokes
DELAY_S = 0.005

_HOP = ANALYSIS_RATE_HZ // ENVELOPE_RATE_HZ
_RISE_POINTS = 9


def detect_onsets(
    audio: Audio, separation: Stems, *, threshold: float = 0.25, smoothing_s: float = SMOOTHING_S
) -> Onsets:
    """The strokes of the percussion stem that rise `threshold` as far as the clear ones nearby."""
    if not 1 / ENVELOPE_RATE_HZ <= smoothing_s <= 0.1:
        raise InputError(f"smoothing_s must lie between {1 / ENVELOPE_RATE_HZ} and 0.1 s.")
    stem = separation.sought_percussion()
    curve = onset_strength(stem, smoothing_s=smoothing_s)
    return pick_onsets(curve, ENVELOPE_RATE_HZ, stem, audio, share=threshold, delay_s=DELAY_S)


def onset_strength(percussion: Audio, *, smoothing_s: float = SMOOTHING_S) -> Floats:
    """How far the group delay has just risen, at ENVELOPE_RATE_HZ.

    Soft and loud strokes rise about equally, so one threshold finds both.
    """

    def of_block(samples: Floats) -> Floats:
        envelope = _envelope(samples)
        delay = minimum_phase_group_delay(
            envelope + ENVELOPE_FLOOR * envelope.mean(), smoothing_s * ENVELOPE_RATE_HZ, root=ROOT
        )
        rise: Floats = delay - minimum_filter1d(delay, _RISE_POINTS, origin=_RISE_POINTS // 2)
        return rise.astype(np.float32)

    return map_blocks(percussion.mono(), of_block, hop=_HOP, context=256, per_block=3584)


def _envelope(samples: Floats) -> Floats:
    # Differentiating moves a stroke's frequency change into its envelope.
    slope = np.diff(samples, prepend=samples[:1])
    analytic = hilbert(slope, fft.next_fast_len(len(slope)))[: len(slope) // _HOP * _HOP]
    means: Floats = np.abs(analytic).reshape(-1, _HOP).mean(axis=1)
    return means
