"""What a format's reader finds in a file, before rate, orientation and unit are settled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.traces import ChoiceNeeded, Orientation, Unit

MOST_VALUES = 250_000_000  # ROIs x frames
MOST_ROIS = 100_000
FEWEST_FRAMES = 5
LARGEST_UNPACKED_BYTES = 4_000_000_000


@dataclass(frozen=True)
class Found:
    format: str
    values: Floats  # (rois, frames) float32, in the file's unit
    orientation: Orientation
    array: str = ""
    arrays: tuple[str, ...] = ()
    names: Sequence[str] | None = None
    times_s: Floats | None = None
    frame_rate_hz: float | None = None
    start_s: float = 0.0
    unit: Unit | None = None  # where the format fixes it
    background: Floats | None = None  # to subtract from raw values; broadcasts against them
    background_name: str = ""
    accepted: Sequence[bool] | None = None
    true_spikes_s: tuple[Floats, ...] | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    frame_numbers: Floats | None = None  # where the file counts its frames
    neuropil: Floats | None = None  # like `values`; a share of it is the background


def check_size(values: int) -> None:
    if values > MOST_VALUES:
        raise InputError(
            f"it holds more than {MOST_VALUES:,} values (ROIs x frames), which is the limit. "
            "Split it by plane or by session."
        )


def check_unpacked(size_bytes: int) -> None:
    if size_bytes > LARGEST_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than {LARGEST_UNPACKED_BYTES / 1e9:g} GB, which is the limit. "
            "Save the traces in a file of their own."
        )


def choose_array(likely: Sequence[str], possible: Sequence[str], wanted: str | None) -> str:
    """The array that was asked for, by its path or the end of it, or else the only likely one."""
    if not possible:
        raise InputError("there is no array of traces in it. Save them as ROIs x frames.")
    matches = list(likely or possible)
    if wanted is not None:
        ends = [name for name in possible if name.endswith("/" + wanted.lstrip("/"))]
        matches = [name for name in possible if name in (wanted, wanted.lstrip("/"))] or ends
    if len(matches) == 1:
        return matches[0]
    choices = tuple(matches or possible)
    problem = "several arrays could be the traces" if matches else f"there is no array {wanted!r}"
    listed = ", ".join(choices[:30]) + (" and more" if len(choices) > 30 else "")
    raise ChoiceNeeded(f"{problem}. Choose one with --array: {listed}.", "array", choices)


def guess_orientation(grid: Floats) -> Orientation:
    """Time runs along the longer side, unless the values are clearly smoother along the other."""
    wide = grid.shape[1] >= grid.shape[0]
    along = grid if wide else grid.T
    if len(along) >= 30 and _smoothness(along.T) > _smoothness(along) + 0.25:
        wide = not wide
    return "rows" if wide else "columns"


def _smoothness(rows: Floats) -> float:
    """The median correlation between a row's neighbouring values."""
    sample = np.ma.masked_invalid(rows[:: max(len(rows) // 100, 1), :5000].astype(float))
    centred = (sample - sample.mean(axis=1, keepdims=True)).filled(0)
    products = (centred[:, 1:] * centred[:, :-1]).sum(axis=1)
    return float(np.median(products / np.maximum(np.square(centred).sum(axis=1), 1e-30)))
