"""The stretches in which the drum keeps a pulse, and how fast that pulse is.

A drummer halves and doubles his strokes freely, so the rate is followed within one octave, and the
octave is chosen afterwards for a whole stretch. Which pulses are beats is not decided here.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from analysis.arrays import Floats, Integers
from analysis.rhythm.accents import Accents
from analysis.rhythm.paths import best_path

STEP_S = 0.5
SLOWEST_HZ, OCTAVES, BINS = 0.7, 4, 48
# Per octave: the standard deviation of the window, which holds some twenty pulses or more.
_WINDOWS_S = (5.0, 3.0, 1.8, 1.5)
_CHANCE = 1.5  # the power, in its mean for random strokes, that counts for nothing
_UNMETERED_SCORE = 0.13
_DRIFT_COST, _JUMP_COST = 0.12, 3.5
LONGEST_REST_S = 7.0
LEAST_STROKES, SHORTEST_S = 12, 4.0


@dataclass(frozen=True)
class Stretch:
    start_s: float  # the first stroke
    end_s: float  # the last
    times_s: Floats
    rates_hz: Floats  # pulses a second at those times


def metered_stretches(accents: Accents, sama_s: float | None = None) -> Iterator[Stretch]:
    """A marked sama counts as a stroke, since the singer keeps the pulse before the drum joins."""
    metered_s = np.sort(np.append(accents.strokes_s, [] if sama_s is None else [sama_s]))
    rests = np.flatnonzero(np.diff(metered_s) > LONGEST_REST_S) + 1
    for strokes_s in np.split(metered_s, rests):
        if len(strokes_s) >= LEAST_STROKES:
            playing = slice(*np.searchsorted(accents.attacks_s, strokes_s[[0, -1]] + [-0.05, 0.05]))
            yield from _stretches(
                strokes_s, accents.attacks_s[playing], accents.attack_strength[playing]
            )


def _stretches(strokes_s: Floats, attacks_s: Floats, strength: Floats) -> Iterator[Stretch]:
    if len(attacks_s) < LEAST_STROKES:
        return
    coherence = _coherence(attacks_s - attacks_s[0], strength)
    # Strokes on a pulse are also on every multiple of its rate, so the slower rate is preferred.
    octaves = np.arange(OCTAVES * BINS) / BINS
    coherence *= 2 ** (-0.3 * np.abs(octaves - 1))
    folded = np.linalg.norm(coherence.reshape(-1, OCTAVES, BINS), axis=1)
    for steps, bins in _runs(best_path(_with_unmetered(folded), _move_costs())):
        times_s = attacks_s[0] + (steps + 0.5) * STEP_S
        edges_s = times_s[[0, -1]] + [-STEP_S, STEP_S]
        inside = strokes_s[slice(*np.searchsorted(strokes_s, edges_s))]
        if len(inside) < LEAST_STROKES or inside[-1] - inside[0] < SHORTEST_S:
            continue
        levels = bins + BINS * np.arange(-1, OCTAVES + 1)[:, None]
        known = (levels >= 0) & (levels < OCTAVES * BINS)
        support = (coherence[steps, levels % (OCTAVES * BINS)] * known).sum(axis=1)
        smooth = gaussian_filter1d(levels[support.argmax()] / BINS, 2 / STEP_S, mode="nearest")
        yield Stretch(inside[0], inside[-1], times_s, SLOWEST_HZ * 2**smooth)


def _coherence(attacks_s: Floats, strength: Floats) -> Floats:
    """(steps, rates): from 0 to 1, how nearly the attacks around a time share a phase at a rate."""
    steps = (attacks_s / STEP_S).astype(int)
    count = steps[-1] + 1
    coherence = np.zeros((count, OCTAVES * BINS), np.float32)
    for column in range(OCTAVES * BINS):
        deviation = _WINDOWS_S[column // BINS] / STEP_S
        angles = 2 * np.pi * SLOWEST_HZ * 2 ** (column / BINS) * attacks_s
        parts = (strength * np.cos(angles), strength * np.sin(angles), strength)
        sums = [np.bincount(steps, part, count) for part in parts]
        real, imaginary, total = gaussian_filter1d(sums, deviation, mode="constant")
        squares = np.bincount(steps, strength**2, count)
        # A squared Gaussian window is a narrower Gaussian, scaled.
        chance = gaussian_filter1d(squares, deviation / np.sqrt(2), mode="constant")
        chance /= 2 * np.sqrt(np.pi) * deviation
        excess = np.maximum(real**2 + imaginary**2 - _CHANCE * chance, 0)
        coherence[:, column] = np.sqrt(excess) / (total + 1e-9)
    return coherence


def _with_unmetered(folded: Floats) -> Floats:
    return np.column_stack([folded, np.full(len(folded), _UNMETERED_SCORE)])


def _move_costs() -> Floats:
    """Between the octave's bins, which form a circle, and a last state for no pulse."""
    apart = _around(np.arange(BINS)[:, None] - np.arange(BINS))
    costs = np.full((BINS + 1, BINS + 1), _JUMP_COST / 2)
    costs[:BINS, :BINS] = np.where(np.abs(apart) <= 2, _DRIFT_COST * apart**2, _JUMP_COST)
    costs[BINS, BINS] = 0
    return costs


def _around(bins: Integers) -> Integers:
    return (bins + BINS // 2) % BINS - BINS // 2


def _runs(path: Integers) -> Iterator[tuple[Integers, Integers]]:
    """The steps of each stretch with no jump in rate, and its bins, unwrapped."""
    moves = _around(np.diff(path))
    breaks = (np.abs(moves) > 2) | np.diff(path == BINS)
    for steps in np.split(np.arange(len(path)), np.flatnonzero(breaks) + 1):
        if path[steps[0]] == BINS:
            continue
        bins = path[steps[0]] + np.r_[0, np.cumsum(moves[steps[:-1]])]
        # No one octave suits a pulse that has more than doubled.
        for part in np.array_split(np.arange(len(steps)), np.ptp(bins) // BINS + 1):
            yield steps[part], bins[part] - BINS * (int(np.median(bins[part])) // BINS)
