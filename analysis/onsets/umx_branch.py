"""Tabla onsets from the branch of the multi-task Open-Unmix (Deshpande 2020, section 3.3)."""

import numpy as np

from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.networks.separator import load_separator
from analysis.networks.umx import HOP, Unmix
from analysis.networks.weights import shipped
from analysis.onsets.network import likely_strokes
from analysis.results.onsets import Onsets
from analysis.separation.filtering import levelled, stretches


def detect_onsets(audio: Audio, *, threshold: float = 0.2) -> Onsets:
    """The branch hears the mixture, so the choice of separation does not matter to it."""
    network, mono = load_separator(Unmix, shipped("umx-mtl")), levelled(audio)
    pieces = [
        network.onset_probability(mono.read(start, stop)[:, 0])[
            kept.start // HOP : -(-kept.stop // HOP)
        ]
        for start, stop, kept in stretches(mono.frames, HOP)
    ]
    step_s = HOP / ANALYSIS_RATE_HZ
    return likely_strokes(np.concatenate(pieces), step_s, audio.duration_s, threshold)
