"""The bar pointer's likeliest path: when each tick falls, at what tempo and where in the cycle.

A tick is a beat or an even part of one. The pointer moves a place for each tick, and its tempo is
the tick's length in frames. Nothing is decided between ticks, so a state is (time, tempo, place).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.arrays import Booleans, Floats, Integers

RATE_HZ = 100
TICK_FRAMES = (20, 46)  # every tempo has a level in this range

# From the parts in a tick and their lengths in frames, to weights (sources, lengths).
Weigh = Callable[[int, Floats], Floats]

_TAP_S = 0.04  # how far off a marked sama usually is
_AGAINST_A_MARK = 1e4
_MOVES_KEPT = 2**26  # bytes; an hour of a long cycle has gigabytes of them


@dataclass(frozen=True)
class Motion:
    """What the pointer's moves cost, in nats."""

    jitter: float  # a tick one frame early or late
    drift: float  # a tempo one frame longer or shorter
    restart: float  # to any tempo and place, as after a pause


@dataclass(frozen=True)
class Path:
    frames: NDArray[Any]  # whole, unless the tempo was rescaled
    places: Integers
    restarts: Integers  # the ticks that do not follow from the one before
    support: Floats  # the pulse's evidence at each tick
    score: float


def decode(
    pulse: Floats,
    motion: Motion,
    *,
    weigh: Weigh,
    tick_frames: tuple[int, int] = TICK_FRAMES,
    cycle: int = 1,
    at_places: Callable[[slice], Floats] | None = None,
    marks: Sequence[int] = (),
) -> Path:
    """`pulse` (frames, sources) peaks on ticks and on their even parts, which `weigh` weighs.

    `at_places(frames)` gives the evidence (frames, cycle) for each place. `marks` are the frames
    of samas.
    """
    periods = np.arange(tick_frames[0], tick_frames[1] + 1)
    tempos, longest, step = np.arange(len(periods)), periods[-1] + 1, periods[0] - 1
    padded = np.pad(pulse.astype("f"), ((longest, longest), (0, 0)))
    around = sliding_window_view(padded.ravel(), padded[: 2 * longest + 1].size)[:: pulse.shape[1]]
    combs, marked = _combs(periods, longest, weigh), np.array(marks, int)
    # `ready` has, for the last ticks, the best score with which to go on at each tempo.
    ready_at = {0: np.zeros((longest, len(periods), cycle), np.float32)}
    for mark in marked[marked < longest].tolist():  # its tick may not lie before the recording
        ready_at[0][_is_nearest(np.arange(-longest, 0) - mark, periods)] = -_AGAINST_A_MARK
    block = step * max(_MOVES_KEPT // (step * len(periods) * cycle), 1)
    best, best_state = np.zeros(len(pulse)), np.zeros(len(pulse), int)
    since = longest + np.arange(step)[:, None] - periods

    @lru_cache(maxsize=1)
    def moves_from(start: int) -> Integers:
        """A block's moves. Those of earlier blocks are worked out again on the way back."""
        ready = ready_at[start]
        moves = np.zeros((min(block, len(pulse) - start), len(periods), cycle), np.int8)
        for first in range(start, min(start + block, len(pulse)), step):
            frames = slice(first, min(first + step, len(pulse)))
            back = since[: frames.stop - first]
            early, even, late = (ready[back + by, tempos] for by in (1, 0, -1))
            scores, jitter = _best_of(early, even, late, motion.jitter)
            scores, jitter = np.roll(scores, 1, axis=2), np.roll(jitter, 1, axis=2)
            afresh = ready.max(axis=(1, 2))[back] - np.float32(motion.restart)
            jitter[scores < afresh[..., None]] = 3
            scores = np.maximum(scores, afresh[..., None]) + (around[frames] @ combs)[..., None]
            if at_places:
                scores += at_places(frames)[:, None]
            for mark in marked[np.abs(marked - first) < step + longest].tolist():
                scores -= _mark_costs(np.arange(first, frames.stop) - mark, periods, cycle)
            flat = scores.reshape(len(scores), -1)
            best[frames], best_state[frames] = flat.max(axis=1), flat.argmax(axis=1)
            edged = np.pad(scores, ((0, 0), (1, 1), (0, 0)), constant_values=-np.inf)
            scores, drift = _best_of(edged[:, :-2], scores, edged[:, 2:], motion.drift)
            moves[first - start : frames.stop - start] = jitter + 4 * drift
            ready = np.concatenate([ready[len(scores) :], scores])
        ready_at[start + block] = ready
        return moves

    def move(frame: int, tempo: int, place: int) -> int:
        return int(moves_from(frame - frame % block)[frame % block, tempo, place])

    for start in range(0, len(pulse), block):
        moves_from(start)

    # Nor may the path end before the last mark's tick.
    earliest = max(len(pulse) - periods[0], marked.max(initial=0) - periods[0] // 2, 0)
    frame = len(pulse) - 1 - int(best[earliest:][::-1].argmax())
    score, (tempo, place) = float(best[frame]), divmod(int(best_state[frame]), cycle)
    ticks = []
    while frame >= 0:
        jitter = move(frame, tempo, place) % 4
        ticks.append((frame, place, jitter == 3, around[frame] @ combs[:, tempo]))
        frame -= periods[tempo] + (jitter - 1) * (jitter < 3)
        if jitter == 3:
            tempo, place = divmod(int(best_state[max(frame, 0)]), cycle)
        else:
            place = (place - 1) % cycle
            tempo += move(max(frame, 0), tempo, place) // 4 - 1
    at, places, restarted, support = map(np.array, zip(*ticks[::-1], strict=True))
    return Path(at, places, np.flatnonzero(restarted), support, score)


def place_probabilities(evidence: Floats, slips: Floats) -> Floats:
    """(ticks, cycle), by the forward-backward algorithm, if the count slips at those rates."""
    likely = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    cycle = likely.shape[1]
    passes = []
    for order in (1, -1):
        belief, beliefs = np.full(cycle, 1 / cycle), np.empty_like(likely)
        before, slip = (np.arange(cycle) - order) % cycle, np.roll(slips, min(order, 0))
        for tick in range(len(likely))[::order]:
            beliefs[tick] = (1 - slip[tick]) * belief[before] + slip[tick] / cycle
            belief = beliefs[tick] * likely[tick]
            belief /= belief.sum()
        passes.append(beliefs)
    both: Floats = passes[0] * passes[1] * likely
    return both / both.sum(axis=1, keepdims=True)


def _combs(periods: Integers, reach: int, weigh: Weigh) -> Floats:
    """(frames times sources, periods): a tick's overlapping share of a periodic template."""
    phase = np.arange(-reach, reach + 1)[:, None, None] / periods
    waves = sum(
        weigh(parts, periods / parts) * np.cos(2 * np.pi * parts * phase) for parts in range(1, 5)
    )
    shares = waves * np.cos(np.pi / 2 * phase.clip(-1, 1)) ** 2
    return np.asarray(shares, np.float32).reshape(-1, len(periods))


def _best_of(one: Floats, usual: Floats, other: Floats, cost: float) -> tuple[Floats, Integers]:
    """The highest of three, of which the outer two have a cost; and which it is, from 0."""
    outer = np.maximum(one, other) - np.float32(cost)
    which = (other > one).view(np.int8) * np.int8(2)
    which[usual >= outer] = 1
    return np.maximum(usual, outer), which


def _mark_costs(offsets: Integers, periods: Integers, cycle: int) -> Floats:
    """The tick that is nearest to a mark is sama, and should be near it."""
    costs = np.full((len(offsets), 1, cycle), _AGAINST_A_MARK)
    costs[:, 0, 0] = (off := offsets / RATE_HZ / _TAP_S) ** 2 / 2 + (off / 2) ** 6
    return np.asarray(costs * _is_nearest(offsets, periods)[..., None], np.float32)


def _is_nearest(offsets: Integers, periods: Integers) -> Booleans:
    """(offsets, periods): whether a tick that far from a mark is the nearest to it."""
    return np.abs(offsets[:, None]) <= periods / 2 + 1
