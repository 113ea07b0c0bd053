"""The moments at which the whole ensemble attacks, which carry the pulse.

Under a loud singer some strokes are missed and some invented. The mixture's own attacks err
differently, and the melody keeps the pulse too, so the two are added.
"""

import numpy as np
from scipy.fft import rfftfreq
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import map_blocks
from analysis.dsp.peaks import pick_peaks
from analysis.dsp.stft import stft

_WINDOW, _HOP = 512, 80
_HOP_S = _HOP / ANALYSIS_RATE_HZ
_BANDS_HZ = ((30, 200), (200, 2000), (2000, 6000))
_BAND_WEIGHTS = np.array([0.8, 1.0, 0.3], np.float32)  # consonants fill the top band
_STROKE_WEIGHT = 0.6
_LAG = 3  # frames over which a rise is measured
_AROUND = 400  # frames that set what a strong attack is


def ensemble_attacks(audio: Audio, strokes_s: Floats, loudness: Floats) -> tuple[Floats, Floats]:
    """Their times, and their strengths from 0 to 1."""
    curve = map_blocks(audio.mono(), _rises, hop=_HOP, context=_AROUND, per_block=6000)
    struck = np.zeros_like(curve)
    struck[np.round(strokes_s / _HOP_S).astype(int).clip(0, len(curve) - 1)] = loudness
    curve = gaussian_filter1d(curve, 1) + _STROKE_WEIGHT * 5 * gaussian_filter1d(struck, 2)
    peaks = pick_peaks(curve, threshold=0.15, spacing=7)
    return peaks * _HOP_S, np.minimum(curve[peaks] / 2, 1) ** 1.5


def _rises(samples: Floats) -> Floats:
    magnitude = np.abs(stft(samples, _WINDOW, _HOP))
    floor = 0.02 * uniform_filter1d(magnitude.mean(axis=1), _AROUND).clip(0) + 1e-12
    level = np.log(magnitude + floor[:, None])
    # Against the louder of the neighbouring bins, so that a gliding partial is no attack.
    earlier = np.roll(maximum_filter1d(level, 3), _LAG, axis=0)
    hz = rfftfreq(_WINDOW, 1 / ANALYSIS_RATE_HZ)
    bands = np.array([(hz >= low) & (hz < high) for low, high in _BANDS_HZ], np.float32)
    flux = np.maximum(level - earlier, 0) @ (bands / bands.sum(axis=1, keepdims=True)).T
    flux = np.maximum(flux - uniform_filter1d(flux, 100, axis=0), 0)
    usual = np.sqrt(uniform_filter1d(np.minimum(flux, 1.5) ** 2, _AROUND, axis=0).clip(0))
    rises: Floats = np.tanh(flux / (5 * usual + 0.05)) @ _BAND_WEIGHTS
    return rises
