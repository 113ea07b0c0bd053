"""From what a reader found to Traces: one frame rate, dF/F, and a name for every ROI."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.dsp.fluorescence import USUAL_NOISE, noise_level
from analysis.errors import InputError
from analysis.io.traces.found import FEWEST_FRAMES, MOST_ROIS, Found, check_size
from analysis.io.traces.suite2p import NEUROPIL_SHARE
from analysis.io.traces.timing import fit_clock, rises, without_strays
from analysis.io.traces.units import UNIT_NAMES, convert_to_dff, guess_unit
from analysis.traces import (
    FASTEST_RATE_HZ,
    SLOWEST_RATE_HZ,
    ChoiceNeeded,
    Reading,
    ReadOptions,
    Traces,
)

LONGEST_NAME = 100
_MOST_SKIPPED = 20  # frames for each that is there
_FAR = 2.0  # times beyond the usual noise levels


def settle(found: Found, options: ReadOptions) -> Traces:
    values, background = found.values, found.background
    _check_shape(values, found)
    values[np.isinf(values)] = np.nan
    notes, warnings = list(found.notes), list(found.warnings)
    rate_hz, start_s = found.frame_rate_hz, found.start_s
    source: Literal["option", "times", "file"] = "file"
    background_name, factor = found.background_name, options.neuropil_factor
    if found.neuropil is not None:
        factor = NEUROPIL_SHARE if factor is None else factor
        background_name = f"{factor:g} times the neuropil"
        background = found.neuropil * np.float32(factor) if factor else None
    elif factor:
        warnings.append("A neuropil factor was given, but there is no neuropil to subtract.")

    stated_s = np.zeros(0) if found.times_s is None else found.times_s
    timed = np.isfinite(stated_s)
    if rises(times_s := without_strays(stated_s[timed])):
        if len(strays := np.flatnonzero(timed)[times_s != stated_s[timed]]):
            which = "first time" if strays[0] == 0 else f"time of frame {strays[0] + 1}"
            others = f", as were {len(strays) - 1} more" * (len(strays) > 1)
            warnings.append(f"The {which} is out of line, and was set from its neighbours{others}.")
        clock = fit_clock(times_s)
        rate_hz, start_s, source = clock.frame_rate_hz, float(times_s[0]), "times"
        if not timed.all():
            warnings.append(f"{np.sum(~timed)} frames have no time, and were left out.")
        if (missing := clock.slots[-1] + 1 - len(clock.slots)) or not timed.all():
            values = _placed(values[:, timed], clock.slots)
            background = None if background is None else _placed(background[:, timed], clock.slots)
        if missing:
            warnings.append(f"The times skip {missing} frames, which are kept as gaps.")
        if clock.worst_error_s > max(1.5 / rate_hz, 0.01):
            warnings.append(
                f"The frame times are uneven: up to {clock.worst_error_s:.2g} s from a steady rate."
            )
    elif (slots := _numbered_slots(found.frame_numbers)) is not None:
        missing = slots[-1] + 1 - len(slots)
        if missing > _MOST_SKIPPED * len(slots):
            warnings.append("The frame numbers skip too far to be gaps, so they were closed up.")
        elif missing:
            values = _placed(values, slots)
            background = None if background is None else _placed(background, slots)
            warnings.append(f"The frame numbers skip {missing} frames, which are kept as gaps.")
    if options.frame_rate_hz is not None:
        if rate_hz and abs(rate_hz / options.frame_rate_hz - 1) > 0.01:
            warnings.append(
                f"The file says {rate_hz:.4g} frames a second; "
                f"{options.frame_rate_hz:g} was given and is used."
            )
        rate_hz, source = float(options.frame_rate_hz), "option"
    if rate_hz is None or not SLOWEST_RATE_HZ <= rate_hz <= FASTEST_RATE_HZ:
        cause = "has no times and states none" if rate_hz is None else f"says {rate_hz:.3g} Hz"
        raise ChoiceNeeded(f"no frame rate. The file {cause}; give --frame-rate.", "frame_rate_hz")

    unit = options.unit or found.unit
    if unit is None:
        unit, rival = guess_unit(values, rate_hz)
        if rival:
            warnings.append(
                f"The values were taken for {UNIT_NAMES[unit]}, but could be "
                f"{UNIT_NAMES[rival]}. Set the unit if that is wrong."
            )
    if background is not None and unit in ("raw", "arbitrary"):
        notes.append(f"{background_name} was subtracted.")
    if dim := convert_to_dff(values, unit, rate_hz, background):
        warnings.append(f"{dim} ROIs have almost no resting brightness, so their dF/F is rough.")
    if unit != "arbitrary":
        warnings.extend(_noise_warnings(values, rate_hz))
    return Traces(
        values,
        rate_hz,
        _distinct(found.names or [""] * len(values)),
        start_s,
        None if found.accepted is None else tuple(found.accepted),
        tuple(warnings),
        Reading(
            found.format, found.array, found.arrays, found.orientation, unit, source, tuple(notes)
        ),
        found.metadata,
        found.true_spikes_s,
    )


def _check_shape(values: Floats, found: Found) -> None:
    rois, frames = values.shape
    check_size(values.size)
    if not rois or not np.isfinite(values).any():
        raise InputError("there are no traces in it, only times or empty cells.")
    if frames < FEWEST_FRAMES or rois > MOST_ROIS:
        raise InputError(
            f"read with ROIs in {found.orientation}, it has {rois:,} ROIs of {frames:,} frames. "
            f"At least {FEWEST_FRAMES} frames are needed, and at most {MOST_ROIS:,} ROIs are "
            "taken. If it is the other way round, give --orientation."
        )


def _numbered_slots(numbers: Floats | None) -> np.ndarray | None:
    """Each frame's place by its number. One plane of several has every second or third."""
    if numbers is None or not rises(numbers) or not (steps := np.diff(numbers)).all():
        return None
    slots = (numbers - numbers[0]) / steps.min()
    return None if (slots % 1).any() else slots.astype(np.int64)


def _placed(values: Floats, slots: np.ndarray) -> Floats:
    check_size(len(values) * (int(slots[-1]) + 1))
    placed = np.full((len(values), slots[-1] + 1), np.nan, np.float32)
    placed[:, slots] = values
    return placed


def _noise_warnings(dff: Floats, rate_hz: float) -> list[str]:
    noise = np.median([noise_level(trace, rate_hz) for trace in dff[:: max(len(dff) // 100, 1)]])
    low, high = USUAL_NOISE
    if low / _FAR <= noise <= high * _FAR:
        return []
    return [
        f"The noise level is {noise:.2g}, far outside the usual {low:g} to {high:g}: "
        "the unit or the frame rate may be wrong."
    ]


def _distinct(names: Sequence[str]) -> tuple[str, ...]:
    """Every ROI gets a name of its own, on one line."""
    taken: dict[str, None] = {}
    for position, given in enumerate(names, 1):
        printable = "".join(letter if letter >= " " else " " for letter in given)
        name = printable.encode(errors="replace").decode()[:LONGEST_NAME].strip()
        name = name or f"ROI {position}"
        while name in taken or name == "time_s":
            name = f"{name} ({position})"
        taken[name] = None
    return tuple(taken)
