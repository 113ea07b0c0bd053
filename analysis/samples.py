"""Arrays as people hold them, checked and brought to one form."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.errors import InputError

MAX_CHANNELS = 32
LARGEST_SAMPLE = 2.0**32  # floats may be scaled like integers, but never beyond


def as_numbers(values: Any) -> NDArray[Any]:
    """An array of real numbers from a list, a tensor or a masked array, whose gaps become NaN."""
    if hasattr(values, "detach"):  # a tensor, which may be on a GPU or of a type that numpy lacks
        values = values.detach().cpu()
        values = (values.float() if values.is_floating_point() else values).numpy()
    try:
        if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
            values = np.ma.filled(values.astype(float), np.nan)
        numbers = np.asarray(values)
        if numbers.dtype.kind in "Ob" and numbers.ndim:
            numbers = numbers.astype(float)
    except (TypeError, ValueError):
        raise InputError("Give numbers only, in rows of equal length.") from None
    if numbers.dtype.kind not in "fiu" or not numbers.ndim:
        given = f"an array of {numbers.dtype}" if numbers.ndim else f"a {type(values).__name__}"
        raise InputError(f"Give an array of real numbers, not {given}.")
    return numbers


def as_frames(samples: Any) -> Floats:
    """Float32 of shape (frames, channels), in which an integer type's full scale is 1."""
    numbers = as_numbers(samples)
    if numbers.ndim > 2:
        numbers = np.atleast_1d(numbers.squeeze())
    if numbers.ndim > 2:
        raise InputError(
            f"Samples of shape {numbers.shape} have too many axes. Give one recording at a time, "
            "as (frames,), (frames, channels) or (channels, frames)."
        )
    numbers = numbers[:, None] if numbers.ndim == 1 else numbers
    if numbers.shape[1] > max(len(numbers), MAX_CHANNELS):
        numbers = numbers.T
    with np.errstate(over="ignore"):
        frames = np.asarray(numbers, np.float32, order="C")
    if numbers.dtype.kind != "f":
        frames /= 2.0 ** (_bits(numbers) - 1)
        frames -= numbers.dtype.kind == "u"
    return frames


def as_scalar(value: Any) -> Any:
    """Python's own number from numpy's, torch's or MATLAB's 1 x 1. Anything else is unchanged."""
    return value.item() if getattr(value, "shape", None) in ((), (1,), (1, 1)) else value


def as_rate_hz(rate_hz: Any) -> int:
    if rate_hz is None:
        raise InputError("The samples have no rate. Give it, as in rate_hz=44100.")
    rate_hz = as_scalar(rate_hz)
    is_number = isinstance(rate_hz, Real) and not isinstance(rate_hz, bool)
    if not (is_number and 1 <= float(rate_hz) < math.inf):
        raise InputError(f"rate_hz must be a number of Hz, as in rate_hz=44100, not {rate_hz!r}.")
    return round(float(rate_hz))


def as_times_s(given: Any) -> list[float]:
    """Ascending times from one number, several, or text such as `2.1,13.0`."""
    if isinstance(given, str):
        given = given.strip("[]() ").replace(",", " ").replace(";", " ").split()
    try:
        times_s = [float(each) for each in ([] if given is None else np.ravel(given).tolist())]
    except (TypeError, ValueError):
        times_s = [math.nan]
    if not all(0 <= each < math.inf for each in times_s):
        raise InputError(f"Give times in seconds from the start, as in 2.1,13.0, not {given!r}.")
    return sorted(set(times_s))


def damaged(frames: Floats) -> NDArray[np.bool_]:
    """Where samples are NaN, infinite or absurdly large."""
    return ~(np.abs(frames) <= LARGEST_SAMPLE)


def fill_in(frames: Floats, bad: NDArray[np.bool_]) -> None:
    """Draw a straight line across the bad samples, in place."""
    for channel, missing in zip(frames.T, bad.T, strict=True):
        known, wanted = np.flatnonzero(~missing), np.flatnonzero(missing)
        channel[wanted] = np.interp(wanted, known, channel[known]) if len(known) else 0


def _bits(numbers: NDArray[Any]) -> int:
    """A wide integer type often holds narrower samples, as an array made from a list does."""
    width = 8 * numbers.itemsize
    if width <= 16 or numbers.dtype.kind == "u":
        return width
    peak = max(int(numbers.max(initial=0)), -int(numbers.min(initial=0)))
    widths = (16, 32) if width == 32 else (16, 24, 32, 64)
    return next(bits for bits in widths if peak <= 2 ** (bits - 1))
