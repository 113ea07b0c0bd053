"""Placing an even pulse on the attacks of a stretch.

Time is first measured in pulses of the stretch's rate. What is left to find is a phase that
drifts slowly, so it carries on through a rest and is not pulled aside by an off-beat accent.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from analysis.arrays import Floats, Integers
from analysis.rhythm.accents import Accents
from analysis.rhythm.pulse import LEAST_STROKES, SHORTEST_S, Stretch

PHASES = 32
_FASTEST_DRIFT = 6  # phases a step
_STEP_S = 0.7
_DRIFT_COST, _BEND_COST = 0.01, 0.08
_TIMING_S = 0.014  # how far a stroke strays from its pulse
_SUNG_TIMING_S = 0.03
_HALFWAY_WEIGHT, _NOTE_WEIGHT, _MARK_WEIGHT = 0.3, 0.25, 1.5
# Of its usual keeping, below which the ends of a stretch are cut off.
_EDGE_SHARE, _DRUMLESS_EDGE_SHARE = 0.3, 1.3
_STEADY_S = 5.0  # about how long the phase is bound by what came before


@dataclass(frozen=True)
class Pulse:
    times_s: Floats
    keeping: float  # how well the attacks keep to it, from 0 to 1
    heard_from_s: float  # earlier ticks only lead back to a marked sama


def heard_pulse(stretch: Stretch, accents: Accents) -> Pulse | None:
    """The pulse from where it is first heard to where last; none if chance could explain it."""
    times_s = _tick_times_s(stretch, accents)
    if len(times_s) < 4:
        return None
    first_s, last_s = _heard_span_s(times_s, accents)
    rate_hz = float(np.median(stretch.rates_hz))
    times_s = times_s[(times_s > first_s - 0.4 / rate_hz) & (times_s < last_s + 0.4 / rate_hz)]
    strokes = np.diff(accents.strokes_before(np.array([first_s - 0.1, last_s + 0.1]))).max()
    if strokes < LEAST_STROKES or last_s - first_s < SHORTEST_S or len(times_s) < 4:
        return None
    keeping = _keeping(times_s, accents.attacks_s, accents.attack_strength)
    # Between the strokes of a slow theka the singer has many other attacks.
    keeping = keeping or _keeping(times_s, accents.strokes_s, accents.loudness**2)
    return Pulse(times_s, keeping, float(times_s[0])) if keeping else None


def place_ticks(stretch: Stretch, accents: Accents) -> tuple[Floats, float]:
    """The times and keeping of `heard_pulse`. There are no times if it hears none."""
    pulse = heard_pulse(stretch, accents)
    return (pulse.times_s, pulse.keeping) if pulse else (np.zeros(0), 0.0)


def reaching(pulse: Pulse, stretch: Stretch, accents: Accents, sama_s: float) -> Pulse:
    """The pulse followed on as far as a marked sama, which the singer keeps without the drum."""
    first_s, last_s = min(pulse.times_s[0], sama_s), max(pulse.times_s[-1], sama_s)
    if (first_s, last_s) == tuple(pulse.times_s[[0, -1]]):
        return pulse
    longer = replace(
        stretch, start_s=min(stretch.start_s, sama_s), end_s=max(stretch.end_s, sama_s)
    )
    times_s = _tick_times_s(longer, accents, sama_s)
    first, last = (np.abs(times_s - each_s).argmin() for each_s in (first_s, last_s))
    return replace(pulse, times_s=times_s[first : last + 1])


def _tick_times_s(stretch: Stretch, accents: Accents, sama_s: float | None = None) -> Floats:
    clock_s = np.r_[stretch.start_s - 3, stretch.times_s, stretch.end_s + 3]
    rates_hz = np.pad(stretch.rates_hz, 1, mode="edge")
    clock = np.r_[0, np.cumsum(np.diff(clock_s) * (rates_hz[1:] + rates_hz[:-1]) / 2)]
    rate_hz = float(np.median(stretch.rates_hz))
    per_step = max(round(_STEP_S * rate_hz), 2)
    steps = int(clock[-1] / per_step) + 1

    def tally(events_s: Floats, weights: Floats, timing_s: float) -> Floats:
        inside = (events_s >= stretch.start_s) & (events_s <= stretch.end_s)
        pulses = np.interp(events_s[inside], clock_s, clock)
        counts = np.zeros((steps, PHASES))
        cells = (pulses / per_step).astype(int), np.round(pulses * PHASES).astype(int) % PHASES
        np.add.at(counts, cells, weights[inside])
        spread = PHASES * np.hypot(timing_s * rate_hz, 0.04)
        near: Floats = gaussian_filter1d(counts, spread, mode="wrap") * spread * np.sqrt(2 * np.pi)
        return near

    near = tally(accents.attacks_s, accents.attack_strength, _TIMING_S)
    near += _HALFWAY_WEIGHT * np.roll(near, PHASES // 2, axis=1)
    near += tally(accents.notes_s, _NOTE_WEIGHT * accents.note_strength, _SUNG_TIMING_S)
    if sama_s is not None:
        near += tally(np.array([sama_s]), np.array([_MARK_WEIGHT]), _SUNG_TIMING_S)
    phases = _steadiest_phases(near)

    centres = (np.arange(steps) + 0.5) * per_step
    counted = centres - gaussian_filter1d(phases / PHASES, 0.8, mode="nearest")
    whole = np.arange(np.ceil(counted[0]), counted[-1])
    times_s: Floats = np.interp(np.interp(whole, counted, centres), clock, clock_s)
    return times_s[(times_s > stretch.start_s - 1) & (times_s < stretch.end_s + 1)]


def _heard_span_s(times_s: Floats, accents: Accents) -> tuple[float, float]:
    """The first and last attack of the part that keeps to these ticks."""
    attacks_s, strength, agreements = _agreements(
        times_s, accents.attacks_s, accents.attack_strength
    )
    if not strength.any():
        return 0.0, 0.0
    nearby = accents.strokes_before(attacks_s + 1.5) - accents.strokes_before(attacks_s - 1.5)
    demanded = np.where(nearby.max(axis=0) >= 2, _EDGE_SHARE, _DRUMLESS_EDGE_SHARE)
    either = agreements.mean(axis=0)
    gains = strength * (either - demanded * np.average(either, weights=strength))
    totals = np.r_[0, np.cumsum(gains)]
    last = int((totals - np.minimum.accumulate(totals))[1:].argmax())
    return float(attacks_s[totals[: last + 1].argmin()]), float(attacks_s[last])


def _agreements(
    times_s: Floats, events_s: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """The events among the ticks, their weights, and (2, events) from -1 to 1: how near each is
    to a tick, and to a tick or a half."""
    inside = slice(*np.searchsorted(events_s, times_s[[0, -1]] + [-0.03, 0.03]))
    angles = 2 * np.pi * np.interp(events_s[inside], times_s, np.arange(len(times_s)))
    return events_s[inside], weights[inside], np.cos([angles, 2 * angles])


def _keeping(times_s: Floats, events_s: Floats, weights: Floats) -> float:
    """0 if random events could keep as well: the fewer they are, the better a pulse fits."""
    _, weights, agreements = _agreements(times_s, events_s, weights)
    keeping = float((agreements @ weights).max() / (weights.sum() + 1e-12))
    count = weights.sum() ** 2 / (np.square(weights).sum() + 1e-12)
    free_choices = max(min(float(np.ptp(times_s)) / _STEADY_S, len(times_s) / 12), 1)
    freedom = np.sqrt(free_choices / max(count, 1))
    return keeping * bool(keeping >= np.interp(freedom, [0.14, 0.22, 0.4], [0.25, 0.42, 0.88]))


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
