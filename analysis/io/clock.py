"""Times as people write them."""

import math
import re
from typing import Any

from analysis.errors import InputError

_SECONDS = r"(\d{1,9}(?:[.,]\d*)?)"
_CLOCK = re.compile(rf"(?:(?:(\d{{1,4}}):)?(\d{{1,5}}):)?{_SECONDS}")
_WORDED = re.compile(
    rf"(?:(\d{{1,4}}) ?h ?)?(?:(\d{{1,5}}) ?(?:min|m|['′’]) ?)?(?:{_SECONDS} ?(?:sec|s|[\"″”])?)?"
)


def seconds_in(given: Any) -> float:
    """From a number of seconds, 12:30, 1:02:03.5 or 1h 2m 3s. Raises InputError."""
    if isinstance(given, int | float) and not isinstance(given, bool) and 0 <= given < 1e9:
        return float(given)
    text = given.strip().casefold() if isinstance(given, str) else ""
    if re.fullmatch(r"[1-9]\d?,\d{3}", text):
        raise InputError(f"{text} may be thousands or decimals. Write it without the comma.")
    if text and (found := _CLOCK.fullmatch(text) or _WORDED.fullmatch(text)):
        hours, minutes, seconds = (
            float((each or "0").replace(",", ".")) for each in found.groups()
        )
        if ":" not in text or (seconds < 60 and (found[1] is None or minutes < 60)):
            return 3600 * hours + 60 * minutes + seconds
    raise InputError(f"{str(given)[:40]!r} is not a time. Write seconds, or 12:30, or 1:02:03.")


def clock(time_s: float) -> str:
    """As 12:30, or 1:02:03.5."""
    minutes, tenths = divmod(math.floor(time_s * 10 + 0.5), 600)
    seconds = f"{tenths / 10:04.1f}".removesuffix(".0")
    return (
        f"{minutes // 60}:{minutes % 60:02}:{seconds}" if minutes >= 60 else f"{minutes}:{seconds}"
    )
