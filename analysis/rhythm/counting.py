"""Counting ticks into beats and cycles, once the reading is chosen."""

import numpy as np
from scipy.special import softmax

from analysis.arrays import Floats, Integers
from analysis.rhythm.accents import Ticks
from analysis.rhythm.readings import THEKA_WEIGHTS, Reading, pattern_match, stress, theka_cues
from analysis.rhythm.theka import standardised, stress_pattern, theka_pattern

_PASSAGE_S = 6.0
_CYCLE_STRESS_WEIGHT = 0.25
# In the units of one beat's standardised stress. Drummers play across the beat for whole
# cycles, so the count gives way only to long evidence; a tick lost or gained is the likeliest.
_SLIP_COST, _RESTART_COST = 14.0, 30.0
_MARKED = 1e6
_FASTEST_HALVES_PER_MINUTE, _LEAST_PLAYED = 270, 0.3


def count_beats(
    ticks: Ticks, reading: Reading, sama_tick: int | None = None, *, free: bool = False
) -> tuple[Integers, Integers, float]:
    """The ticks that are beats, each one's number in the cycle, and how sure sama is.

    Where the drummer is `free` of any theka, the singer's long syllables weigh as much as stress.
    """
    per_beat, tala = reading.ticks_per_beat, reading.tala
    beats = tala.beats if tala else 1
    length = per_beat * beats
    heaviness = standardised(stress(ticks) + free * standardised(ticks.held))
    cues = np.column_stack([heaviness, theka_cues(ticks, per_beat)])
    pattern = np.ones((1, 4)) * [1, 0, 0, 0]
    if tala:
        stressed = 1 + _CYCLE_STRESS_WEIGHT * stress_pattern(tala)
        pattern = np.column_stack([stressed, theka_pattern(tala) * THEKA_WEIGHTS])

    size = max(round(_PASSAGE_S * ticks.per_minute / 60), length)
    passages, places = np.arange(len(ticks)) // size, np.arange(len(ticks)) % length
    folded = np.zeros((passages[-1] + 1, length, cues.shape[1]))
    np.add.at(folded, (passages, places), cues)
    scores = np.array([pattern_match(each, pattern).sum(axis=1) for each in folded])
    if sama_tick is not None:
        scores[passages[sama_tick], sama_tick % length] += _MARKED
    # Stresses can lie off the beat throughout, so only a theka may move a marked count.
    firmness = 3 if free or sama_tick is not None else 1.0
    if sama_tick is not None and not (tala and tala.theka):
        firmness = _MARKED
    path = _steadiest_count(scores, firmness)

    position = (np.arange(len(ticks)) - path[passages]) % length
    on_beat = np.flatnonzero(position % per_beat == 0)
    on_beat = on_beat[np.diff(on_beat, prepend=-per_beat) > per_beat / 2]
    return on_beat, position[on_beat] // per_beat + 1, _sama_certainty(scores, path, per_beat)


def doubtful_halves(ticks: Ticks, reading: Reading) -> Integers | None:
    """The ticks of every half beat, if either half is played enough to be the beat."""
    half, odd = divmod(reading.ticks_per_beat, 2)
    if odd or ticks.per_minute / half > _FASTEST_HALVES_PER_MINUTE:
        return None
    halves = count_beats(ticks, Reading(half, None), free=True)[0]
    if len(halves) < 4:
        return None
    softer, louder = sorted(ticks.loudness[halves[first::2]].mean() for first in (0, 1))
    return halves if softer > _LEAST_PLAYED * louder else None


def _steadiest_count(scores: Floats, firmness: float) -> Integers:
    """The tick on which the cycle begins in each passage: kept, slipped by one, or begun anew."""
    places = np.arange(scores.shape[1])
    costs = firmness * np.array([0, _SLIP_COST, _SLIP_COST, _RESTART_COST])[:, None]
    total, came_from = scores[0], []
    for score in scores[1:]:
        anew = np.full_like(places, total.argmax())
        origins = np.array([places, np.roll(places, 1), np.roll(places, -1), anew])
        options = total[origins] - costs
        came_from.append(origins[options.argmax(axis=0), places])
        total = options.max(axis=0) + score
    path = [int(total.argmax())]
    for earlier in reversed(came_from):
        path.append(int(earlier[path[-1]]))
    return np.array(path[::-1])


def _sama_certainty(scores: Floats, path: Integers, per_beat: int) -> float:
    """The chosen count against the same beats counted from each of the others."""
    shifts = np.arange(0, scores.shape[1], per_beat)
    shifted = np.take_along_axis(scores, (path[:, None] + shifts) % scores.shape[1], axis=1)
    # Passages repeat one another, so they are not independent witnesses.
    return float(softmax(0.5 * shifted.sum(axis=0) / np.sqrt(len(scores)))[0])
