"""The stretches in which a pulse is kept, and how fast that pulse is.

A drummer halves and doubles his strokes freely, so the rate is followed within one octave, and the
octave is chosen afterwards for a whole stretch. Which pulses are beats is not decided here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import csr_array

from analysis.arrays import Floats, Integers
from analysis.rhythm.accents import Accents
from analysis.rhythm.paths import best_path

STEP_S = 0.5
SLOWEST_HZ, OCTAVES, BINS = 0.7, 4, 48
# Per octave: the standard deviation of the window, which holds some twenty pulses or more.
_WINDOWS_S = (5.0, 3.0, 1.8, 1.5)
_CHANCE = 1.5  # the power, in its mean for random strokes, that counts for nothing
# The coherence that a pulse must beat, by how many strokes a second are heard around it.
_STROKES_PER_S, _UNMETERED_SCORES = (0.1, 0.6), (0.4, 0.18)
_DRIFT_COST, _JUMP_COST = 0.12, 3.5
LONGEST_REST_S = 10.0
_SAME_RATE_BINS = 5
LEAST_STROKES, SHORTEST_S = 12, 4.0
_MARGIN_S = 2.0  # the windows blur where a pulse begins and ends

_Run = tuple[Integers, Integers]  # consecutive steps, and the bin at each


@dataclass(frozen=True)
class Stretch:
    start_s: float
    end_s: float
    times_s: Floats
    rates_hz: Floats  # pulses a second at those times


def metered_stretches(accents: Accents, sama_s: float | None = None) -> Iterator[Stretch]:
    """A marked sama, if one is given, counts as a stroke."""
    if len(accents.attacks_s) < LEAST_STROKES:
        return
    coherence = _coherence(accents.attacks_s, accents.attack_strength)
    # Strokes on a pulse are also on every multiple of its rate, so the slower rate is preferred.
    octaves = np.arange(OCTAVES * BINS) / BINS
    coherence *= 2 ** (-0.3 * np.abs(octaves - 1))
    folded = np.linalg.norm(coherence.reshape(-1, OCTAVES, BINS), axis=1)
    density = _strokes_per_s(accents, len(folded), sama_s)
    unmetered = np.interp(density, _STROKES_PER_S, _UNMETERED_SCORES)
    runs = _bridged(_runs(best_path(np.column_stack([folded, unmetered]), _move_costs())))
    for steps, bins in (part for run in runs for part in _within_an_octave(*run)):
        times_s = (steps + 0.5) * STEP_S
        if len(steps) * STEP_S < SHORTEST_S:
            continue
        levels = bins + BINS * np.arange(-1, OCTAVES + 1)[:, None]
        known = (levels >= 0) & (levels < OCTAVES * BINS)
        support = (coherence[steps, levels % (OCTAVES * BINS)] * known).sum(axis=1)
        smooth = gaussian_filter1d(levels[support.argmax()] / BINS, 2 / STEP_S, mode="nearest")
        start_s, end_s = times_s[[0, -1]] + [-_MARGIN_S, _MARGIN_S]
        yield Stretch(start_s, end_s, times_s, SLOWEST_HZ * 2**smooth)


def _coherence(attacks_s: Floats, strength: Floats) -> Floats:
    """(steps, rates): from 0 to 1, how nearly the attacks around a time share a phase at a rate."""
    steps = (attacks_s / STEP_S).astype(int)
    shape = (steps[-1] + 1, len(steps))
    by_step = csr_array((strength.astype(np.float32), (steps, np.arange(len(steps)))), shape)
    coherence = np.zeros((shape[0], OCTAVES * BINS), np.float32)
    for columns in np.arange(OCTAVES * BINS).reshape(-1, BINS // 4):
        deviation = _WINDOWS_S[columns[0] // BINS] / STEP_S
        turns = np.outer(attacks_s, SLOWEST_HZ * 2 ** (columns / BINS))
        angles = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
        sums = by_step @ np.column_stack(
            [np.cos(angles), np.sin(angles), np.ones_like(angles[:, 0])]
        )
        sums = gaussian_filter1d(sums, deviation, axis=0, mode="constant")
        power = (sums[:, :-1].reshape(len(sums), 2, -1) ** 2).sum(axis=1)
        # A squared Gaussian window is a narrower Gaussian, scaled.
        chance = gaussian_filter1d(by_step @ strength, deviation / np.sqrt(2), mode="constant")
        chance /= 2 * np.sqrt(np.pi) * deviation
        excess = np.maximum(power - _CHANCE * chance[:, None], 0)
        coherence[:, columns] = np.sqrt(excess) / (sums[:, -1:] + 1e-9)
    return coherence


def _strokes_per_s(accents: Accents, steps: int, sama_s: float | None) -> Floats:
    edges_s = np.arange(steps + 1) * STEP_S
    counts = np.diff(accents.strokes_before(edges_s), axis=1).max(axis=0)
    if sama_s is not None:
        counts += np.histogram(sama_s, edges_s)[0]
    density: Floats = gaussian_filter1d(counts / STEP_S, 3 / STEP_S)
    return density


def _move_costs() -> Floats:
    """Between the octave's bins, which form a circle, and a last state for no pulse."""
    apart = _around(np.arange(BINS)[:, None] - np.arange(BINS))
    costs = np.full((BINS + 1, BINS + 1), _JUMP_COST / 2)
    costs[:BINS, :BINS] = np.where(np.abs(apart) <= 2, _DRIFT_COST * apart**2, _JUMP_COST)
    costs[BINS, BINS] = 0
    return costs


def _around(bins: Integers) -> Integers:
    return (bins + BINS // 2) % BINS - BINS // 2


def _runs(path: Integers) -> Iterator[_Run]:
    """Each stretch with no jump in rate, its bins unwrapped."""
    moves = _around(np.diff(path))
    breaks = (np.abs(moves) > 2) | np.diff(path == BINS)
    for steps in np.split(np.arange(len(path)), np.flatnonzero(breaks) + 1):
        if path[steps[0]] != BINS:
            yield steps, path[steps[0]] + np.r_[0, np.cumsum(moves[steps[:-1]])]


def _bridged(runs: Iterable[_Run]) -> list[_Run]:
    """A rate that returns was kept meanwhile, through a rest or a passage in another gait."""
    joined: list[_Run] = []
    for steps, bins in runs:
        for index, (earlier_steps, earlier_bins) in enumerate(joined):
            gap, change = steps[0] - earlier_steps[-1], _around(bins[0] - earlier_bins[-1])
            if gap * STEP_S <= LONGEST_REST_S and abs(change) <= _SAME_RATE_BINS:
                between = np.round(change * np.arange(1, gap) / gap).astype(int)
                onward = earlier_bins[-1] + np.r_[between, change + bins - bins[0]]
                joined[index:] = [
                    (np.arange(earlier_steps[0], steps[-1] + 1), np.r_[earlier_bins, onward])
                ]
                break
        else:
            joined.append((steps, bins))
    return joined


def _within_an_octave(steps: Integers, bins: Integers) -> Iterator[_Run]:
    """No one octave suits a pulse that has more than doubled."""
    for part in np.array_split(np.arange(len(steps)), np.ptp(bins) // BINS + 1):
        yield steps[part], bins[part] - BINS * (int(np.median(bins[part])) // BINS)
