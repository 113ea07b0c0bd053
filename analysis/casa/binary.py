"""The paper's mask: the units that are loud enough, and agree with their frame's f0 (4.3)."""

import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.casa.cues import LAGS, Cues, Ear, hear
from analysis.casa.periphery import CHANNELS, HIGH_HZ, LOW_HZ, filterbank
from analysis.casa.scene import scene_of
from analysis.errors import InputError
from analysis.results.casa import Scene

ENERGY = 0.05
AGREEMENT = 0.7


def segregate(
    audio: Audio,
    *,
    channels: int = CHANNELS,
    low_hz: float = LOW_HZ,
    high_hz: float = HIGH_HZ,
    lags: int = LAGS,
    energy: float = ENERGY,
    agreement: float = AGREEMENT,
) -> Scene:
    """The options are those that the paper invites its reader to vary (5.5)."""
    if not (0 <= energy < 1 and 0 <= agreement < 1):
        raise InputError("energy and agreement must be at least 0 and below 1.")
    hearing = hear(audio, Ear(filterbank(channels, low_hz, high_hz), lags))
    masks = (binary_mask(cues, energy, agreement) for cues, _ in hearing.stretches())
    return scene_of(audio, hearing, ({"mask": mask} for mask in masks))


def binary_mask(cues: Cues, energy: float = ENERGY, agreement: float = AGREEMENT) -> Floats:
    return ((cues.cochleagram > energy) & (cues.agreement > agreement)).astype(np.float32)
