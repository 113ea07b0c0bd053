"""A result on a time axis. Tables, annotation files and plots are all made from its layers.

A result's method `layers()` builds them with `curve`, `instants`, `notes` or `regions`. The first
column of numbers is the one that is drawn, and the first of text labels the points. Any further
keyword sets that field of the `Layer`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Booleans, Floats

Kind = Literal["instants", "curve", "notes", "regions"]

TO_THE_END = np.inf  # as an end, for a result that does not know the recording's length


@dataclass(frozen=True)
class Column:
    name: str
    values: NDArray[Any]  # numbers or text, one for each row
    format: str = ".4f"  # of numbers, in a CSV file
    unit: str = ""
    in_table: bool = True
    on_timeline: bool = True
    listed_as: str = ""  # its key in the timeline's data, where that is not its name

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind in "UO"


@dataclass(frozen=True)
class Layer:
    """The points that are drawn and annotated, and the columns that they were taken from."""

    name: str
    kind: Kind
    starts_s: Floats
    ends_s: Floats  # the same as the starts, for instants and curves
    values: Floats
    labels: tuple[str, ...]  # one per point; none for a curve
    unit: str = ""
    times: tuple[Column, ...] = ()  # time_s, or start_s and end_s; a curve's include its pauses
    columns: tuple[Column, ...] = ()
    confidences: Floats | None = None  # one per point
    facts: Mapping[str, Any] = field(default_factory=dict)  # of the whole layer, as JSON types
    namespace: str = ""  # in JAMS, where it is not the usual one for the kind
    longest_gap_s: float | None = None  # that a curve's line crosses; usually 1.5 steps
    overview: str = ""  # the column whose medians stand for crowded points; else their rate does

    def table(self) -> tuple[Column, ...]:
        """The columns of its CSV file."""
        return (*self.times, *(column for column in self.columns if column.in_table))


def curve(
    name: str,
    times_s: Floats,
    *columns: Column,
    where: Booleans | None = None,
    time_format: str = ".4f",
    **details: Any,
) -> Layer:
    """Values at ascending times. Outside `where` there is a pause, which only the table lists."""
    kept = slice(None) if where is None else where
    points_s, times = times_s[kept], (Column("time_s", times_s, time_format, "s"),)
    number = _first_number(columns, len(times_s))
    layer = Layer(name, "curve", points_s, points_s, number.values[kept], (), number.unit)
    return replace(layer, times=times, columns=columns, **details)


def instants(name: str, times_s: Floats, *columns: Column, **details: Any) -> Layer:
    """Events with no length, at ascending times."""
    times = (Column("time_s", times_s, unit="s"),)
    return _events(name, "instants", times, columns, details)


def notes(
    name: str, starts_s: Floats, ends_s: Floats, hz: Floats, *columns: Column, **details: Any
) -> Layer:
    """Stretches that each have a pitch."""
    details = {"values": hz, "unit": "Hz"} | details
    return _events(name, "notes", _spans(starts_s, ends_s), columns, details)


def regions(name: str, starts_s: Floats, ends_s: Floats, *columns: Column, **details: Any) -> Layer:
    """Stretches that each have a label, a value or both."""
    return _events(name, "regions", _spans(starts_s, ends_s), columns, details)


def _first_number(columns: tuple[Column, ...], rows: int) -> Column:
    return next((each for each in columns if not each.is_text), None) or Column("", np.ones(rows))


def _spans(starts_s: Floats, ends_s: Floats) -> tuple[Column, ...]:
    return Column("start_s", starts_s, unit="s"), Column("end_s", ends_s, unit="s")


def _events(
    name: str,
    kind: Kind,
    times: tuple[Column, ...],
    columns: tuple[Column, ...],
    details: dict[str, Any],
) -> Layer:
    starts_s, ends_s = times[0].values, times[-1].values
    number = _first_number(columns, len(starts_s))
    texts = (each.values.tolist() for each in columns if each.is_text)
    labels = tuple(next(texts, [""] * len(starts_s)))
    layer = Layer(name, kind, starts_s, ends_s, number.values, labels, number.unit)
    return replace(layer, times=times, columns=columns, **details)
