"""Onsets from the spectral flux of the percussion stem (Deshpande 2020, section 2.2.2)."""

import numpy as np

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import map_blocks
from analysis.dsp.stft import stft
from analysis.onsets.picking import pick_onsets
from analysis.results.onsets import Onsets
from analysis.results.stems import Stems

HOP = round(0.023 * ANALYSIS_RATE_HZ)
WINDOW = 4 * HOP
# The paper is silent on compression. A root lifts soft strokes and, unlike a log, ignores the gain.
ROOT = 0.5
DELAY_S = -0.008  # the window meets a stroke before its centre does


def detect_onsets(audio: Audio, separation: Stems, *, threshold: float = 0.1) -> Onsets:
    """The strokes whose flux reaches `threshold` of that of the clear ones nearby."""
    stem = separation.sought_percussion()
    curve = onset_strength(stem)
    return pick_onsets(curve, ANALYSIS_RATE_HZ / HOP, stem, audio, share=threshold, delay_s=DELAY_S)


def onset_strength(percussion: Audio) -> Floats:
    """The flux at every HOP."""
    return map_blocks(percussion.mono(), _flux, hop=HOP, context=3)


def _flux(samples: Floats) -> Floats:
    magnitude = np.abs(stft(samples, WINDOW, HOP)) ** ROOT
    flux: Floats = np.diff(magnitude, axis=0, prepend=magnitude[:1]).clip(0).sum(axis=1)
    return flux
