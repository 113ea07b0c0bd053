"""When an experiment's stimuli or trials came, and in which condition."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError

MOST_TRIALS = 20_000
MOST_CONDITIONS = 500
_LATEST_S = 1e12


@dataclass(frozen=True)
class Trials:
    start_s: Floats  # on the traces' clock
    stop_s: Floats  # NaN where it is not known
    conditions: tuple[str, ...]  # one for each trial
    condition_name: str = "condition"  # such as "orientation"

    @classmethod
    def of(
        cls,
        start_s: Any,
        stop_s: Any = None,
        conditions: Iterable[Any] | None = None,
        condition_name: str = "condition",
    ) -> "Trials":
        """From plain sequences, checked."""
        try:
            starts = np.array(start_s, float)
            stops = np.full(starts.shape, np.nan) if stop_s is None else np.array(stop_s, float)
            names = ["all"] * starts.size if conditions is None else [*map(_named, conditions)]
        except (TypeError, ValueError, OverflowError):
            raise InputError("The trials' times must be lists of numbers, in seconds.") from None
        if starts.ndim != 1 or not 0 < len(starts) <= MOST_TRIALS:
            raise InputError(f"Give the start times of between 1 and {MOST_TRIALS:,} trials.")
        if stops.shape != starts.shape or len(names) != len(starts):
            raise InputError(f"Give each of the {len(starts)} trials one stop and one condition.")
        for wrong, fault in (
            (~(np.abs(starts) < _LATEST_S), "has no start time"),
            ((stops < starts) | (stops > _LATEST_S), "does not stop after it starts"),
        ):
            if wrong.any():
                raise InputError(f"Trial {wrong.argmax() + 1} {fault}. Correct it or remove it.")
        if len(set(names)) > MOST_CONDITIONS:
            raise InputError(
                f"{condition_name!r} has over {MOST_CONDITIONS} values. "
                "Name another column as the condition."
            )
        return cls(starts, stops, tuple(names), condition_name)

    @classmethod
    def from_json(cls, given: Any) -> "Trials":
        if not isinstance(given, Mapping) or not isinstance(given.get("conditions", []), list):
            raise InputError('Trials must be like {"start_s": [5, 9], "conditions": ["a", "b"]}.')
        name = _named(given.get("condition_name") or "condition")
        return cls.of(given.get("start_s"), given.get("stop_s"), given.get("conditions"), name)

    def to_json(self) -> dict[str, Any]:
        return {
            "start_s": self.start_s.tolist(),
            "stop_s": [None if math.isnan(each) else each for each in self.stop_s.tolist()],
            "conditions": list(self.conditions),
            "condition_name": self.condition_name,
        }

    @property
    def levels(self) -> list[str]:
        """Each condition once: numbers by their value, and then names."""
        return sorted(set(self.conditions), key=_order)

    def within(self, first_s: float, last_s: float) -> tuple[np.ndarray, str]:
        """Which trials start in a recording, and a warning of the others. Raises if none does."""
        inside = (self.start_s >= first_s) & (self.start_s <= last_s)
        span = f"the recording, which runs from {first_s:z.1f} to {last_s:.1f} s"
        advice = "Times are read as seconds on the traces' clock, unless their heading says (ms)."
        if not inside.any():
            raise InputError(
                f"The trials start between {self.start_s.min():g} and {self.start_s.max():g} s, "
                f"all outside {span}. {advice}"
            )
        if inside.all():
            return inside, ""
        first = int(inside.argmin())
        return inside, (
            f"Left out: {np.count_nonzero(~inside)} of {len(inside)} trials, for starting outside "
            f"{span}. The first is trial {first + 1}, at {self.start_s[first]:g} s. {advice}"
        )


def _named(condition: Any) -> str:
    if isinstance(condition, bytes):
        condition = condition.decode(errors="replace")
    text = unicodedata.normalize("NFC", str(condition))
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if condition is None or text.casefold() in ("", "nan", "<na>"):
        return "none"
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)[:200]


def _order(name: str) -> tuple[float, str]:
    """So that 5 kHz comes before 10 kHz."""
    number = re.match(r"[-+]?\d*[.,]?\d+", name)
    if number:
        return float(number[0].replace(",", ".")), name
    return math.inf, re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)
