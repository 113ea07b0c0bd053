"""A melody as a pitch track, with its tonic where that is known."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from analysis.arrays import Booleans, Floats
from analysis.errors import InputError

_REFERENCE_HZ = 55.0  # of a contour with no tonic
_LOWEST_HZ, _HIGHEST_HZ = 1e-6, 20_000.0  # a lower value is a rounding error of 0


@dataclass(frozen=True, eq=False, repr=False)
class Contour:
    """The f0 of frames centred on 0, 1 / `rate_hz` and so on, in seconds.

    A frame of 0 Hz is unvoiced. So is NaN or a negative value, as librosa and Melodia mark one.

    >>> import mirdb
    >>> contour = mirdb.Contour([0, 150, 225, 300], rate_hz=100, tonic_hz=150)
    >>> contour.cents().round().tolist()
    [nan, 0.0, 702.0, 1200.0]
    """

    f0_hz: Floats
    rate_hz: float = 100
    tonic_hz: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "f0_hz", _checked_f0(self.f0_hz))
        object.__setattr__(self, "rate_hz", _positive("rate_hz", self.rate_hz))
        if self.tonic_hz is not None:
            object.__setattr__(self, "tonic_hz", _positive("tonic_hz", self.tonic_hz))

    @classmethod
    def from_cents(
        cls, cents: Floats, rate_hz: float = 100, tonic_hz: float | None = None
    ) -> "Contour":
        """The contour whose `cents()` are these."""
        return cls((tonic_hz or _REFERENCE_HZ) * 2 ** (np.asarray(cents) / 1200), rate_hz, tonic_hz)

    @property
    def voiced(self) -> Booleans:
        return self.f0_hz > 0

    @property
    def duration_s(self) -> float:
        return len(self.f0_hz) / self.rate_hz

    @property
    def voiced_s(self) -> float:
        return float(self.voiced.sum() / self.rate_hz)

    def cents(self) -> Floats:
        """Cents above the tonic, or above 55 Hz if there is none; NaN where unvoiced."""
        f0_hz = np.where(self.voiced, self.f0_hz, np.nan)
        return 1200 * np.log2(f0_hz / (self.tonic_hz or _REFERENCE_HZ))

    def excerpt(self, start_s: float, end_s: float) -> "Contour":
        """The part between two times, with the same tonic."""
        times = isinstance(start_s, Real) and isinstance(end_s, Real)
        if not (times and 0 <= start_s < end_s and start_s < self.duration_s):
            raise InputError(
                f"There is no passage from {start_s} to {end_s} s in a contour of "
                f"{self.duration_s:.2f} s. Give a start within it and a later end."
            )
        first, last = (round(min(s, self.duration_s) * self.rate_hz) for s in (start_s, end_s))
        return Contour(self.f0_hz[first:last], self.rate_hz, self.tonic_hz)

    def __repr__(self) -> str:
        tonic = f"tonic {self.tonic_hz:.1f} Hz" if self.tonic_hz else "no tonic"
        return f"<Contour of {self.duration_s:.2f} s at {self.rate_hz:g} frames a second, {tonic}>"


def _checked_f0(given: Any) -> Floats:
    try:
        values: Any = np.ma.asarray(given)
        if values.dtype.kind not in "fiuO":
            raise TypeError
        f0_hz = values.astype(float).filled(0)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError("f0_hz must be numbers: the pitch of each frame, in hertz.") from error
    if f0_hz.ndim == 2 and 1 in f0_hz.shape:
        f0_hz = f0_hz.ravel()
    if f0_hz.ndim != 1:
        raise InputError(f"f0_hz has shape {f0_hz.shape}. Give one value for each frame.")
    if (f0_hz > _HIGHEST_HZ).any():
        raise InputError(f"f0_hz reaches {np.nanmax(f0_hz):g}, which is no pitch. Give hertz.")
    return np.where(f0_hz > _LOWEST_HZ, f0_hz, 0.0)


def _positive(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)
