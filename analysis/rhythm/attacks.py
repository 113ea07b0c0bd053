"""The moments at which the whole ensemble attacks, which carry the pulse.

A drum too soft for onset detection still moves the concert network's onset curve, far below the
threshold. The mixture's own attacks err differently, and the melody keeps the pulse too. Each is
measured against its usual size in the seconds around, and they are added.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import map_blocks
from analysis.dsp.peaks import pick_peaks
from analysis.dsp.stft import stft
from analysis.networks.concert_features import HOP, ONSET_STEPS
from analysis.networks.concert_pass import hear

_WINDOW, _HOP = 512, HOP // ONSET_STEPS
STEP_S = _HOP / ANALYSIS_RATE_HZ
_BAND_STARTS = np.array([30, 190, 500, 1250, 3000, 5000]) * _WINDOW // ANALYSIS_RATE_HZ + 1
_BAND_WEIGHTS = np.array([0.18, 0.1, 0.14, 0.12, 0.0, 0.2], np.float32)  # 0 where consonants are
_DRUM_WEIGHT, _STROKE_WEIGHT = 0.7, 0.6
_LAG = 2  # frames over which a rise is measured
_TREND, _AROUND = 60, 250  # frames that set the baseline, and what a strong attack is
_WEAKEST, _STRONGEST = 0.4, 4.0  # in standard deviations


def ensemble_attacks(audio: Audio, strokes_s: Floats, loudness: Floats) -> tuple[Floats, Floats]:
    """Their times, and their strengths from 0 to 1."""
    curve = attack_curve(audio)
    curve += _DRUM_WEIGHT * _prominence(hear(audio).onsets[: len(curve)] ** 0.25, least=0.02)
    struck = np.zeros_like(curve)
    struck[np.round(strokes_s / STEP_S).astype(int).clip(0, len(curve) - 1)] = loudness
    curve += _STROKE_WEIGHT * 4 * gaussian_filter1d(struck, 1.6)
    peaks = pick_peaks(curve, threshold=_WEAKEST, spacing=5)
    return peaks * STEP_S, np.interp(curve[peaks], [_WEAKEST, _STRONGEST], [0, 1])


def attack_curve(audio: Audio) -> Floats:
    """How suddenly the sound rises at every STEP_S, against its usual rises."""
    return map_blocks(audio.mono(), _rises, hop=_HOP, context=_AROUND, per_block=4096)


def _rises(samples: Floats) -> Floats:
    magnitude = np.abs(stft(samples, _WINDOW, _HOP))
    magnitude += 0.02 * uniform_filter1d(magnitude.mean(axis=1), _AROUND).clip(0)[:, None] + 1e-12
    level = np.log(magnitude, out=magnitude)
    # Against the louder of the neighbouring bins, so that a gliding partial is no attack.
    earlier = np.maximum(np.maximum(level[:-_LAG, :-2], level[:-_LAG, 2:]), level[:-_LAG, 1:-1])
    rise = np.subtract(level[_LAG:, 1:-1], earlier, out=earlier).clip(0, out=earlier)
    widths = np.diff(_BAND_STARTS - 1, append=rise.shape[1]).astype(np.float32)
    flux = np.pad(np.add.reduceat(rise, _BAND_STARTS - 1, axis=1) / widths, ((_LAG, 0), (0, 0)))
    rises: Floats = _prominence(flux, least=0.015) @ _BAND_WEIGHTS
    return rises


def _prominence(curves: Floats, least: float) -> Floats:
    """Along the first axis, in standard deviations. Ripples under `least` stay small."""
    curves = gaussian_filter1d(curves, 1.5, axis=0)
    curves -= uniform_filter1d(curves, _TREND, axis=0)
    usual = np.sqrt(uniform_filter1d(curves**2, _AROUND, axis=0).clip(0))
    prominence: Floats = curves / (usual + least)
    return prominence
