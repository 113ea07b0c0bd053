"""Calcium traces, as every reader delivers them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from numbers import Real
from typing import Any, Literal, get_args

from analysis.arrays import Floats
from analysis.errors import InputError

Orientation = Literal["rows", "columns"]  # where the ROIs are
Unit = Literal["dff", "percent", "raw", "arbitrary"]

ORIENTATIONS: tuple[Orientation, ...] = get_args(Orientation)
UNITS: tuple[Unit, ...] = get_args(Unit)
SLOWEST_RATE_HZ = 0.01
FASTEST_RATE_HZ = 10_000.0


class ChoiceNeeded(InputError):
    """The file is sound, but cannot be read until one of the ReadOptions is given."""

    def __init__(self, message: str, option: str, choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = choices

    def __reduce__(self) -> tuple[type, tuple[str, str, tuple[str, ...]]]:
        """It may be raised in another process."""
        return type(self), (str(self), self.option, self.choices)


@dataclass(frozen=True)
class ReadOptions:
    """What a user says about a file. Whatever is None is taken from the file."""

    frame_rate_hz: float | None = None
    array: str | None = None
    orientation: Orientation | None = None
    unit: Unit | None = None
    neuropil_factor: float | None = None  # the share of the neuropil to subtract

    def __post_init__(self) -> None:
        rate_hz = self.frame_rate_hz
        is_number = isinstance(rate_hz, Real) and not isinstance(rate_hz, bool)
        if rate_hz is not None and not (
            is_number and SLOWEST_RATE_HZ <= rate_hz <= FASTEST_RATE_HZ
        ):
            raise InputError(
                f"The frame rate must be between {SLOWEST_RATE_HZ:g} and {FASTEST_RATE_HZ:g} "
                f"frames a second, not {rate_hz!r}."
            )
        factor = self.neuropil_factor
        is_number = isinstance(factor, Real) and not isinstance(factor, bool)
        if factor is not None and not (is_number and 0 <= factor <= 2):
            raise InputError(f"The neuropil factor must be between 0 and 2, not {factor!r}.")
        if not isinstance(self.array, str | None):
            raise InputError(f"An array is chosen by its name, not by {self.array!r}.")
        for option, allowed in (("orientation", ORIENTATIONS), ("unit", UNITS)):
            if (value := getattr(self, option)) not in (None, *allowed):
                choices = ", ".join(allowed)
                raise InputError(f"There is no {option} {value!r}. Choose from: {choices}.")

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "ReadOptions":
        names = [each.name for each in fields(cls)]
        return cls(**{name: values[name] for name in names if values.get(name) not in (None, "")})

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Reading:
    """How a file was read."""

    format: str
    array: str  # the array or sheet that was used; empty where the format holds only one
    arrays: tuple[str, ...]  # all that could be chosen
    orientation: Orientation
    unit: Unit
    frame_rate_source: Literal["option", "times", "file"]
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "arrays": list(self.arrays), "notes": list(self.notes)}


@dataclass(frozen=True)
class Traces:
    dff: Floats  # (rois, frames) float32; dF/F as a fraction; NaN marks a gap
    frame_rate_hz: float
    roi_names: tuple[str, ...]
    start_s: float = 0.0  # the first frame's time
    accepted: tuple[bool, ...] | None = None  # the file's own verdict on each ROI, if it has one
    warnings: tuple[str, ...] = ()
    reading: Reading | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)  # species, area, indicator
    true_spikes_s: tuple[Floats, ...] | None = None  # each ROI's, if the file has them

    @property
    def duration_s(self) -> float:
        return self.dff.shape[1] / self.frame_rate_hz

    @property
    def scale_known(self) -> bool:
        """False where the file's unit is arbitrary, so that `dff` is only shaped like dF/F."""
        return self.reading is None or self.reading.unit != "arbitrary"
