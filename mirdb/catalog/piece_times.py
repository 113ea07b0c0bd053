"""Checking a list of pieces against the length of their tape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from analysis.errors import InputError
from analysis.io.clock import clock, seconds_in

MOST_PIECES = 500
SHORTEST_PIECE_S = 1.0
ROUNDING_S = 0.02  # by which neighbours may overlap; a cue sheet counts in 75ths of a second
LENGTH_ERROR_S = 1.0  # a player shows a tape's length in whole seconds


@dataclass(frozen=True)
class Timed:
    row: str  # as a message names it
    start_s: float
    end_s: float
    given: Mapping[str, Any]


def in_order(listed: Sequence[Any], duration_s: float) -> list[Timed]:
    """A piece with no `end_s` lasts until the next. Raises InputError, which names the row."""
    if len(listed) > MOST_PIECES:
        raise InputError(f"A tape has at most {MOST_PIECES} pieces, and these are {len(listed)}.")
    read = sorted((_read(*each) for each in enumerate(listed, 1)), key=lambda each: each.start_s)
    for each in read:
        if each.start_s >= duration_s or each.end_s > duration_s + LENGTH_ERROR_S:
            edge = f"starts at {clock(each.start_s)}"
            edge = edge if each.start_s >= duration_s else f"ends at {clock(each.end_s)}"
            raise _refusal(each, f"it {edge}, past the end of the tape at {clock(duration_s)}.")
    timed = []
    for each, later in zip(read, [*read[1:], None], strict=False):
        limit_s = later.start_s if later else duration_s
        end_s = limit_s if each.end_s < 0 else each.end_s
        if later and end_s > limit_s + ROUNDING_S:
            overlap = f"it starts at {clock(limit_s)}, so it overlaps {each.row}"
            raise _refusal(later, f"{overlap}, which ends at {clock(end_s)}.")
        if (end_s := round(min(end_s, limit_s), 6)) - each.start_s < SHORTEST_PIECE_S - 1e-6:
            times = f"it runs from {clock(each.start_s)} to {clock(end_s)}"
            raise _refusal(each, f"{times}. A piece ends at least a second after it starts.")
        timed.append(replace(each, end_s=end_s))
    return timed


def _read(number: int, given: Any) -> Timed:
    """An end that is not given is -1."""
    if not isinstance(given, Mapping) or given.get("start_s") in (None, ""):
        row = given.get("row") if isinstance(given, Mapping) else None
        raise InputError(f"{str(row or f'row {number}').capitalize()}: it has no start_s.")
    piece = Timed(str(given.get("row") or f"row {number}")[:40], 0, -1, given)
    try:
        end_s = -1 if given.get("end_s") in (None, "") else seconds_in(given["end_s"])
        return replace(piece, start_s=round(seconds_in(given["start_s"]), 6), end_s=end_s)
    except InputError as error:
        raise _refusal(piece, str(error)) from None


def _refusal(piece: Timed, cause: str) -> InputError:
    return InputError(f"{piece.row.capitalize()}: {cause}")
