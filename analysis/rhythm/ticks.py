"""Placing an even pulse on the strokes of a stretch.

Time is first measured in pulses of the stretch's rate. What is left to find is a phase that
drifts slowly, so it carries on through a rest and is not pulled aside by an off-beat accent.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from analysis.arrays import Floats, Integers
from analysis.rhythm.accents import Accents
from analysis.rhythm.pulse import Stretch

PHASES = 32
_FASTEST_DRIFT = 6  # phases a step
_STEP_S = 0.7
_DRIFT_COST, _BEND_COST = 0.01, 0.08
_TIMING_S = 0.014  # how far a stroke strays from its pulse
_NOTE_WEIGHT = 0.25
_STEADY_S = 5.0  # about how long the phase is bound by what came before


def place_ticks(stretch: Stretch, accents: Accents) -> tuple[Floats, float]:
    """The pulse's times, and how well the attacks keep to it, from 0 to 1.

    There are no times if chance could explain it.
    """
    clock_s = np.r_[stretch.times_s[0] - 5, stretch.times_s, stretch.times_s[-1] + 5]
    clock = cumulative_trapezoid(np.pad(stretch.rates_hz, 1, mode="edge"), clock_s, initial=0)
    rate_hz = float(np.median(stretch.rates_hz))
    per_step = max(round(_STEP_S * rate_hz), 2)
    steps = int(clock[-1] / per_step) + 1

    def tally(events_s: Floats, weights: Floats) -> Floats:
        inside = (events_s >= stretch.start_s) & (events_s <= stretch.end_s)
        pulses = np.interp(events_s[inside], clock_s, clock)
        counts = np.zeros((steps, PHASES))
        cells = (pulses / per_step).astype(int), np.round(pulses * PHASES).astype(int) % PHASES
        np.add.at(counts, cells, weights[inside])
        return counts

    attacks = tally(accents.attacks_s, accents.attack_strength)
    counts = attacks + _NOTE_WEIGHT * tally(accents.notes_s, accents.note_strength)
    spread = PHASES * np.hypot(_TIMING_S * rate_hz, 0.04)
    near = gaussian_filter1d(counts, spread, mode="wrap") * spread * np.sqrt(2 * np.pi)
    phases = _steadiest_phases(near + 0.4 * np.roll(near, PHASES // 2, axis=1))

    centres = (np.arange(steps) + 0.5) * per_step
    counted = centres - gaussian_filter1d(phases / PHASES, 0.8, mode="nearest")
    whole = np.arange(np.ceil(counted[0]), counted[-1])
    times_s = np.interp(np.interp(whole, counted, centres), clock, clock_s)
    margin_s = 0.4 / rate_hz
    kept = (times_s > stretch.start_s - margin_s) & (times_s < stretch.end_s + margin_s)
    angles = 2 * np.pi * (np.arange(PHASES) - phases[:, None]) / PHASES
    keeping = max(float((attacks * np.cos(k * angles)).sum() / attacks.sum()) for k in (1, 2))
    if keeping < _by_chance(stretch, accents, rate_hz):
        return np.zeros(0), 0.0
    return times_s[kept], keeping


def _by_chance(stretch: Stretch, accents: Accents, rate_hz: float) -> float:
    """The keeping that random attacks could reach: the fewer they are, the better a pulse fits."""
    inside = slice(*np.searchsorted(accents.attacks_s, [stretch.start_s, stretch.end_s]))
    strength = accents.attack_strength[inside]
    count = strength.sum() ** 2 / (np.square(strength).sum() + 1e-12)
    free_choices = max((stretch.end_s - stretch.start_s) / max(_STEADY_S, 12 / rate_hz), 1)
    return float(
        np.interp(np.sqrt(free_choices / max(count, 1)), [0.14, 0.22, 0.4], [0.25, 0.42, 0.88])
    )


def _steadiest_phases(scores: Floats) -> Integers:
    """The unwrapped phase at each step. A state is a phase and its drift since the last step."""
    drifts = np.arange(-_FASTEST_DRIFT, _FASTEST_DRIFT + 1)
    costs = _BEND_COST * (drifts[:, None] - drifts) ** 2 + _DRIFT_COST * drifts[:, None] ** 2
    origins = (np.arange(PHASES)[:, None] - drifts) % PHASES
    total = np.zeros((PHASES, len(drifts)))
    earlier_drift = np.zeros((len(scores), *total.shape), np.int8)
    for step, score in enumerate(scores):
        options = total[origins] - costs  # (phase, drift, the drift before)
        earlier_drift[step] = options.argmax(axis=2)
        total = options.max(axis=2) + score[:, None]
    phase, drift = map(int, np.unravel_index(total.argmax(), total.shape))
    phases = []
    for choices in earlier_drift[::-1]:
        phases.append(phase)
        phase, drift = phase - int(drifts[drift]), int(choices[phase % PHASES, drift])
    return np.array(phases[::-1])
