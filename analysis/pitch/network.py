"""The singer's pitch from the concert network's pitch head."""

import numpy as np
from scipy import ndimage

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio
from analysis.errors import Skipped
from analysis.networks.concert_features import HOP_S
from analysis.networks.concert_pass import hear
from analysis.results.pitch import Pitch

_STEP_S = 0.01
_SURE = 0.95
_NEARBY_S = 4.0
_LEAST_SURE_S = 0.15


def track_pitch(audio: Audio, *, threshold: float = 0.5) -> Pitch:
    """A frame is voiced when its probability of holding a voice is above `threshold`."""
    hearing = hear(audio)
    frames = np.arange(len(hearing.voicing))
    places = np.arange(np.ceil(audio.duration_s / _STEP_S)) * _STEP_S / HOP_S
    voicing = np.interp(places, frames, hearing.voicing)
    voiced = (voicing > threshold) & _near_sure_singing(voicing)
    if not voiced.any():
        raise Skipped("No voice was heard.")
    confidence = voicing * np.interp(places, frames, hearing.f0_probability)
    return Pitch(_between_frames(hearing.f0_hz, places), voiced, confidence, _STEP_S)


def _near_sure_singing(voicing: Floats) -> Booleans:
    """An instrument can pass for a voice for a moment, but seldom beyond doubt."""
    width = round(_NEARBY_S / _STEP_S)
    sure_s = ndimage.uniform_filter1d((voicing > _SURE).astype(float), width, mode="constant")
    return sure_s * _NEARBY_S >= _LEAST_SURE_S


def _between_frames(f0_hz: Floats, places: Floats) -> Floats:
    """Interpolate a glide, but take the nearer side of a leap."""
    gliding = np.interp(places, np.arange(len(f0_hz)), f0_hz)
    before, after = (f0_hz.take(places.astype(int) + step, mode="clip") for step in (0, 1))
    leap = np.abs(np.log2(after / before)) > 0.25
    return np.where(leap, np.where(places % 1 < 0.5, before, after), gliding)
