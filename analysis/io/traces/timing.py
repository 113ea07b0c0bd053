"""From a file's own frame times to one rate, with gaps where frames were dropped."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from analysis.arrays import Floats, Integers
from analysis.errors import InputError

_TIME_NAME = re.compile(
    r"(^|[^a-z])(time|zeit|temps|tiempo|tempo|elapsed|sysclock)|times?(stamps?)?$"
    r"|^(t|ts|s|secs?|seconds|ms|msec|milliseconds)\s*($|[(\[_/])"
)
UNIT = re.compile(r"[(\[]?(s|sec|ms|min|%|-|counts|a\.?u\.?|[dΔ]f/f0?|)[)\]]?", re.IGNORECASE)
_SECONDS_IN = (
    (r"ms|msecs?|millis(ec(ond)?s?)?", 1e-3),
    (r"[uµμ]s|usecs?|microsec(ond)?s?", 1e-6),
    (r"ns|nsecs?|nanosec(ond)?s?", 1e-9),
    (r"hrs?|hours?", 3600.0),
    (r"min|mins|minutes?", 60.0),
    (r"s|secs?|seconds?", 1.0),
)
# Nobody images calcium once in five seconds without saying so; 200 frames a second is common.
_LONGEST_UNLABELLED_STEP_S = 5.0
_WILD_STEPS = 100  # no recording has one frame alone, so far before or after the others
_CATCH_UP_FRAMES = 12  # within which a camera's buffer empties


@dataclass(frozen=True)
class Clock:
    frame_rate_hz: float
    slots: Integers  # each frame's place on the even grid
    worst_error_s: float  # between a frame's own time and its slot's


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(name.lower()))


def rises(values: Floats) -> bool:
    """Whether these could be times: all there, and never going back."""
    if len(values) < 2 or not np.isfinite(values).all():
        return False
    return bool((np.diff(values) >= 0).all() and values[-1] > values[0])


def rises_evenly(values: Floats) -> bool:
    """Whether these can only be times or frame numbers, whatever they are called."""
    if len(values) < 5 or not rises(values):
        return False
    steps = np.diff(values)
    typical = np.median(steps)
    return bool(typical > 0 and np.mean(np.abs(steps - typical) <= 0.51 * typical) > 0.9)


def without_strays(times: Floats) -> Floats:
    """The times, with lone wild ones put where their neighbours say; as they are if that fails."""
    if len(times) < 10 or not np.isfinite(times).all():
        return times
    steps = np.diff(times)
    usual = np.median(steps)
    wild = (steps < 0) | (steps > _WILD_STEPS * usual)
    stray = np.zeros(len(times), bool)
    stray[1:-1] = ((steps[:-1] < 0) | (steps[1:] < 0)) & (times[:-2] <= times[2:])
    stray[0], stray[-1] = wild[0] and not wild[1], wild[-1] and not wild[-2]
    stray[1] &= not stray[0]
    stray[-2] &= not stray[-1]
    frames = np.arange(len(times))
    if wild.any():  # two or three in a row stand out from their neighbours, as a pause does not
        offsets = times - usual * frames
        apart = np.abs(offsets - median_filter(offsets, 7, mode="mirror"))
        stray |= apart > usual * (3 if (steps < 0).any() else _WILD_STEPS)
    if usual <= 0 or not 0 < stray.sum() <= max(len(times) / 10, 2):
        return times
    drift = np.interp(frames, frames[~stray], (times - usual * frames)[~stray])
    mended = np.where(stray, drift + usual * frames, times)
    return mended if rises(mended) else times


def counts_frames(values: Floats) -> bool:
    whole = rises(values) and (values == np.round(values)).all()
    return bool(whole and np.median(np.diff(values)) == 1)


def seconds_per_unit(name: str, otherwise: float) -> float:
    """By the unit in a name such as "Time (ms)", "time_s" or "timeSec"."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    for pattern, seconds in _SECONDS_IN:
        if any(re.fullmatch(pattern, word) for word in words):
            return seconds
    return otherwise


def in_seconds(times: Floats, name: str) -> tuple[Floats | None, str]:
    """The times in seconds, or None if they only count frames; and a note on what was assumed."""
    label = repr(name) if name else "the unnamed first series"
    if seconds := seconds_per_unit(name, 0.0):
        return times * seconds, f"Frame times are from {label}."
    if counts_frames(times):
        return None, f"Frames are numbered by {label}, which is not an ROI."
    if np.median(np.diff(times)) >= _LONGEST_UNLABELLED_STEP_S:
        return times / 1000, f"Frame times are from {label}, taken to be in milliseconds."
    return times, f"Frame times are from {label}, taken to be in seconds."


def _on_time(times_s: Floats) -> Floats:
    """The times without lateness that the next frames make up for. A lost frame never is."""
    steps = np.diff(times_s)
    middle = np.sort(steps)[len(steps) // 2]
    step_s = steps[np.abs(steps - middle) <= middle / 2].mean()
    # A frame that got the time of the one before would make all those before it look late.
    repeats = 2 + np.flatnonzero(
        (np.round(steps[:-2] / step_s) == 1) & (steps[1:-1] == 0) & (steps[2:] > 1.5 * step_s)
    )
    times_s = times_s.copy()
    times_s[repeats] += step_s
    on_time = times_s.copy()
    for ahead in range(1, min(_CATCH_UP_FRAMES, len(times_s))):
        on_time[:-ahead] = np.minimum(on_time[:-ahead], times_s[ahead:] - ahead * step_s)
    # Nothing follows the last frame, so it is taken for late if others were as late.
    if steps[-1] - step_s <= 1.2 * (times_s - on_time).max():
        on_time[-1] = on_time[-2] + step_s
    return on_time


def fit_clock(times_s: Floats) -> Clock:
    if not rises(times_s):
        raise InputError("its frame times do not rise. Correct them, or give --frame-rate.")
    elapsed_s = times_s - times_s[0]
    steps = np.diff(elapsed_s)
    usual = steps[steps <= 2.5 * np.median(steps[steps > 0])].mean()
    # Rounded times also make double steps, but they make them all the time.
    rounded = np.mean(steps > 1.6 * usual) > 0.1 or np.mean(steps == 0) > 0.05
    # Rounding makes steps of two lengths. Frames that wait in a buffer make a third.
    middle = np.median(steps)
    if min(np.mean(steps < 0.4 * middle), np.mean(steps > 1.6 * middle)) > 0.02:
        rounded = False
    if not rounded:
        steps = np.diff(_on_time(elapsed_s))
    dropped = steps > (2.5 * np.median(steps[steps > 0]) if rounded else 1.6 * usual)
    advances = np.where(dropped, np.round(steps / steps[~dropped].mean()), 1)
    slots = np.concatenate([[0], np.cumsum(np.minimum(advances, 1e12))]).astype(np.int64)
    step_s = np.polyfit(slots, elapsed_s, 1)[0]
    return Clock(float(f"{1 / step_s:.7g}"), slots, float(np.abs(elapsed_s - slots * step_s).max()))
