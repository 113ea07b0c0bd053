"""Filters' values as terms of the full-text index, which can then meet them with the text.

A mark only narrows a search down. Each row that it leads to is still checked in the catalog.
"""

import math
import zlib

from analysis.registry import TAGS

MARK = "f"  # a kind of term, beside those of `terms`
# Besides names and collections.
MARKED_COLUMNS = (*(tag.field for tag in TAGS.values()), "cycle_beats")

# A measure is marked with its octave and with its step, an eighth of that. All that lies beyond
# the first or the last step counts as in it.
_STEPS = 8
_LOWEST, _HIGHEST = 2.0**-4, 2.0**14


def mark(name: str, value: object) -> str:
    """A checksum, since a term holds no punctuation. Two values that share one do no harm."""
    return f"{MARK}{zlib.crc32(f'{name}={value}'.encode(errors='replace')):08x}"


def measure_marks(column: str, value: float | None) -> list[str]:
    if value is None:
        return []
    step = _step_of(value)
    return [mark(f"{column} step", step), mark(f"{column} octave", step // _STEPS)]


def range_marks(column: str, low: float, high: float) -> set[str]:
    """Every value from `low` to `high` has one of these few."""
    first, last = sorted([_step_of(low), _step_of(high)])
    whole = range(-(-first // _STEPS), (last + 1) // _STEPS)
    steps = (step for step in range(first, last + 1) if step // _STEPS not in whole)
    return {mark(f"{column} step", step) for step in steps} | {
        mark(f"{column} octave", octave) for octave in whole
    }


def _step_of(value: float) -> int:
    """From the float's own digits, so that no rounding can put two values out of order."""
    fraction, octave = math.frexp(max(_LOWEST, min(value, math.nextafter(_HIGHEST, 0))))
    return _STEPS * octave + int(2 * _STEPS * fraction) - _STEPS
