"""From a curve of stroke strength to onsets, with a threshold that follows the recording."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import map_blocks
from analysis.dsp.peaks import pick_peaks, refine_peaks
from analysis.errors import Skipped
from analysis.results.onsets import Onsets

SPACING_S = 0.03
NEIGHBOURHOOD_S = 8.0

# What makes a peak a stroke, whichever curve found it.
LEAST_SHARE_DB = -25.0  # of the whole recording at that moment; less is the separator's leakage
LEAST_ATTACK_DB = 6.0
# A drum gains about this much in 15 ms, and a sung syllable rarely does.
CLEAR_ATTACK_DB = 18.0
LEAST_CLEAR_STROKES = 3
_LEVEL_HOP = ANALYSIS_RATE_HZ // 200


def pick_onsets(
    curve: Floats,
    rate_hz: float,
    percussion: Audio,
    mixture: Audio,
    *,
    share: float,
    delay_s: float,
) -> Onsets:
    """The strokes whose peak reaches `share` of the height of the clear ones around them.

    `delay_s` is how long after a stroke the curve peaks. The confidence is the share of the
    strokes whose attack is as sharp as a drum's.
    """
    times_s, heights = high_peaks(curve, rate_hz, share=share, delay_s=delay_s)
    attack_db, share_db = _attack_and_share_db(times_s, percussion, mixture)
    kept = (attack_db >= LEAST_ATTACK_DB) & (share_db >= LEAST_SHARE_DB)
    clear_strokes = int((attack_db[kept] >= CLEAR_ATTACK_DB).sum())
    if clear_strokes < LEAST_CLEAR_STROKES:
        raise Skipped("No percussion was heard.")
    strength = heights[kept] / heights[kept].max()
    return Onsets(times_s[kept], strength, confidence=clear_strokes / len(strength))


def high_peaks(
    curve: Floats, rate_hz: float, *, share: float, delay_s: float
) -> tuple[Floats, Floats]:
    """The times and heights of the peaks above the threshold, be they strokes or not."""
    clear = maximum_filter1d(curve, round(rate_hz))
    threshold = share * uniform_filter1d(clear, round(NEIGHBOURHOOD_S * rate_hz))
    peaks = pick_peaks(curve, threshold=threshold, spacing=max(round(SPACING_S * rate_hz), 1))
    places, heights = refine_peaks(curve, peaks)
    return np.maximum(places / rate_hz - delay_s, 0), heights


def _attack_and_share_db(
    times_s: Floats, percussion: Audio, mixture: Audio
) -> tuple[Floats, Floats]:
    """How sharply the stem rises near each time, and how loud it then is against the mixture."""
    stem_db, mixture_db = _level_db(percussion), _level_db(mixture)
    centres = np.round(times_s * ANALYSIS_RATE_HZ / _LEVEL_HOP).astype(int)
    near = (centres[:, None] + np.arange(-5, 7)).clip(0, len(stem_db) - 1)
    attack_db = (stem_db[near] - stem_db[(near - 3).clip(0)]).max(axis=1)
    return attack_db, stem_db[near].max(axis=1) - mixture_db[near].max(axis=1)


def _level_db(audio: Audio) -> Floats:
    """The level of the sound's slope, which stresses attacks, every 5 ms."""

    def of_block(samples: Floats) -> Floats:
        slope = np.diff(samples, prepend=samples[:1])[: len(samples) // _LEVEL_HOP * _LEVEL_HOP]
        level: Floats = 10 * np.log10(np.square(slope).reshape(-1, _LEVEL_HOP).mean(axis=1) + 1e-20)
        return level

    return map_blocks(audio.mono(), of_block, hop=_LEVEL_HOP, context=1, per_block=4096)
