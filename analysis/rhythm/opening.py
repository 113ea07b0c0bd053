"""Recounting the ticks between a marked sama and the drum's entry.

A singer alone gives too few attacks to count by. But the opening line returns once the drum has
joined, a whole number of cycles later, and so tells of any tick that was lost or gained.
"""

import numpy as np

from analysis.rhythm.accents import Accents, Ticks, on_ticks

_SLIPS = np.array([0, -1, 1, -2, 2, -3, 3])
_PACES = np.linspace(0.94, 1.06, 7)  # of the opening, against the ticks that follow the entry
_MOST_CYCLES, _LEAST_TICKS = 8, 24
_LEAST_LIKENESS, _LEAST_LEAD = 0.55, 0.08


def recounted(
    accents: Accents, ticks: Ticks, sama_tick: int, entry_tick: int, cycle_ticks: int
) -> Ticks:
    """The ticks, spaced anew from sama to the entry if the melody shows a miscount."""
    size, between = max(cycle_ticks, _LEAST_TICKS), entry_tick - sama_tick
    sama_s, after_s = ticks.times_s[sama_tick], ticks.times_s[entry_tick:]
    if len(after_s) < size:
        return ticks
    even_s = np.linspace(0, after_s[size - 1] - after_s[0], size)
    openings = [on_ticks(accents, sama_s + pace * even_s) for pace in _PACES]
    likeness = np.zeros(len(_SLIPS))
    for index, slip in enumerate(_SLIPS):
        for start in sama_tick + slip + cycle_ticks * np.arange(1, _MOST_CYCLES + 1):
            if entry_tick - size // 4 <= start <= len(ticks) - size and 8 * abs(slip) < between:
                line = ticks[start : start + size]
                likeness[index] = max(
                    likeness[index], *(_likeness(each, line) for each in openings)
                )
    if likeness.max() < max(_LEAST_LIKENESS, likeness[0] + _LEAST_LEAD):
        return ticks
    spaced_s = np.linspace(sama_s, after_s[0], between - _SLIPS[likeness.argmax()], endpoint=False)
    return on_ticks(accents, np.concatenate([ticks.times_s[:sama_tick], spaced_s, after_s]))


def _likeness(one: Ticks, other: Ticks) -> float:
    """The mean of the correlations of their syllables and of their pitches."""
    total = 0.0
    for pair in ((one.note, other.note), (one.chroma, other.chroma)):
        first, second = (cue - cue.mean(axis=0) for cue in pair)
        total += np.vdot(first, second) / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12)
    return float(total / 2)
