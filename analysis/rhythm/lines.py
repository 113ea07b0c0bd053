"""The evidence for a reading when the drum keeps no theka, as in Carnatic music.

Stress says little there, since drummers play across the beat. But each line of a composition is
sung several times and lasts whole cycles, and the gait shows as a period of two or three ticks.
Both are read from recurrence, which does not depend on where the beat lies.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import correlate1d

from analysis.arrays import Floats
from analysis.rhythm.accents import Ticks
from analysis.rhythm.readings import Reading, recurrence

LINE_S = (2.0, 22.0)
_CYCLES_IN_A_LINE = np.array([1, 2, 4, 8])
_UNREPEATED = 0.3  # the share of passages in which no line returns
_UNLISTED = 0.1  # the share of lines whose cycle is none of those weighed
_REPEAT_Z, _SUREST_Z = 2.5, 6.0  # how far a returning line stands out, usually and at most
_GAIT_LAGS, _GAIT_WEIGHT = 24, 0.6
# The log odds that a beat has so many ticks: most pieces are in the even gait.
_GAIT_PRIORS = {4: 0.5, 3: -1.5, 6: -2.0, 12: -2.5, 24: -2.5, 5: -3.5}
_SURROUNDINGS = np.array([-1, -1, -1, -1, 8, -1, -1, -1, -1]) / 8


def line_evidence(ticks: Ticks, readings: Sequence[Reading]) -> Floats:
    """Each reading's log odds, apart from its tempo and how common its tāla is."""
    heights = _recurrence_heights(ticks)
    # The likelihood that a line is so many ticks long, against that of no line.
    ratios = np.exp(_REPEAT_Z * np.minimum(heights, _SUREST_Z) - _REPEAT_Z**2 / 2)
    shortest, longest = np.array(LINE_S) * ticks.per_minute / 60

    def returning(lags: Floats) -> float:
        lags = lags[(lags >= shortest) & (lags <= longest)].astype(int)
        heard = ratios[lags[lags < len(ratios)]]
        return float((heard.sum() + len(lags) - len(heard)) / len(lags)) if len(lags) else 1.0

    divisions = {reading.ticks_per_beat for reading in readings}
    gaits = {each: _GAIT_PRIORS.get(each, 0) + _gait(heights, each) for each in divisions}
    found = []
    for reading in readings:
        per_beat = reading.ticks_per_beat
        if reading.tala:
            lags, none = per_beat * reading.tala.beats * _CYCLES_IN_A_LINE, _UNREPEATED
        else:
            lags, none = np.arange(per_beat, longest, per_beat), 1 - _UNLISTED
        found.append(gaits[per_beat] + np.log(none + (1 - none) * returning(lags)))
    return np.array(found)


def gait_of(ticks_per_beat: int) -> int:
    """5 for khaṇḍa, 3 for tiśra, and 2 for the even caturaśra."""
    return next((prime for prime in (5, 3) if ticks_per_beat % prime == 0), 2)


def _recurrence_heights(ticks: Ticks) -> Floats:
    """At each lag, by how many standard errors the music recurs more than at the lags around."""
    cues = (np.column_stack([ticks.loudness, ticks.bass]), ticks.note[:, None], ticks.chroma)
    lags = np.arange(max(2 * len(ticks) // 3, 2))
    together = np.sum([recurrence(cue)[lags] for cue in cues], axis=0)
    together[0] = together[1]
    heights: Floats = correlate1d(together, _SURROUNDINGS, mode="nearest")
    heights *= np.sqrt((len(ticks) - lags) / len(cues))
    # Music is no white noise: any lag repeats something.
    return heights / max(1.48 * float(np.median(np.abs(heights))), 1.0)


def _gait(heights: Floats, per_beat: int) -> float:
    """How clearly the ticks fall into groups that make up such a beat."""
    least = gait_of(per_beat)
    combs = [
        heights[period : _GAIT_LAGS + 1 : period]
        for period in range(least, min(per_beat, 8) + 1, least)
        if per_beat % period == 0
    ]
    clearest = max((comb.sum() / np.sqrt(len(comb)) for comb in combs if len(comb)), default=0)
    return _GAIT_WEIGHT * float(np.clip(clearest, 0, _SUREST_Z))
