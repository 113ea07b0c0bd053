"""The level of a drum's bass head, its treble head and its whole sound, over time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import around_events, frames, map_blocks
from analysis.dsp.stft import hann

BANDS_HZ = ((50, 150), (200, 1000), (50, 8000))
BASS, TREBLE, WHOLE = range(3)
_WINDOW, _HOP = 512, 80
HOP_S = _HOP / ANALYSIS_RATE_HZ


def head_levels_db(percussion: Audio) -> Floats:
    """(frames, 3) every HOP_S, in BANDS_HZ."""

    def of_block(samples: Floats) -> Floats:
        return _levels_db(frames(samples, _WINDOW, _HOP))

    return map_blocks(percussion.mono(), of_block, hop=_HOP, context=4, per_block=4096)


def head_levels_at_db(percussion: Audio, times_s: Floats, delays_s: tuple[float, ...]) -> Floats:
    """(times, delays, 3), without the cost of the frames between."""
    levels_db = np.zeros((len(times_s), len(delays_s), len(BANDS_HZ)), np.float32)
    for chosen, samples, within_s in around_events(percussion.mono(), times_s):
        centres = np.round((within_s[:, None] + delays_s) * ANALYSIS_RATE_HZ).astype(int)
        levels_db[chosen] = _levels_db(
            sliding_window_view(samples, _WINDOW)[centres - _WINDOW // 2]
        )
    return levels_db


def levels_around(levels_db: Floats, times_s: Floats, first_s: float, last_s: float) -> Floats:
    """(times, frames, 3): the levels from `first_s` to `last_s` after each time."""
    steps = np.arange(round(first_s / HOP_S), round(last_s / HOP_S) + 1)
    frames = np.round(times_s / HOP_S).astype(int)[:, None] + steps
    return levels_db.take(frames, axis=0, mode="clip")


def _levels_db(windows: Floats) -> Floats:
    hz = rfftfreq(_WINDOW, 1 / ANALYSIS_RATE_HZ)
    bands = np.array([(hz >= low) & (hz <= high) for low, high in BANDS_HZ], np.float32).T
    levels: Floats = 10 * np.log10(np.abs(rfft(windows * hann(_WINDOW))) ** 2 @ bands + 1e-20)
    return levels
