"""Dates as tags and sheets write them, which may be only a year or a month."""

import calendar
import re
import unicodedata
from collections.abc import Iterable

from analysis.errors import InputError
from analysis.io.sessions import first_day

_MONTHS = [name.lower() for name in calendar.month_name[1:]]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_TIME = re.compile(r"(t|,? +)\d\d?:\d\d.*")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+\d{4}")


def iso_date(text: str, *, day_first: bool | None = None) -> str:
    """1984, 1984-12 or 1984-12-24. Without `day_first`, 03/04/1984 raises InputError."""
    plain = _plain(text)
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", plain):
        plain = "-".join(compact.groups())
    parts = re.findall(r"\d+|[a-z]+", plain) if re.fullmatch(r"[a-z\d\-/., ]+", plain) else []
    years = [part for part in parts if len(part) == 4 and part.isdecimal()]
    rest = [part for part in parts if part not in years]
    named = [number for part in rest if (number := _month(part))]
    numbers = [int(part) for part in rest if part.isdecimal() and len(part) <= 2]
    if len(years) != 1 or len(named) > 1 or len(named + numbers) != len(rest) or len(rest) > 2:
        raise _unreadable(text)
    if len(numbers) == 2 and parts[0] not in years:
        order = _own_order(*numbers)
        if order is None and day_first is None and numbers[0] != numbers[1]:
            raise InputError(
                f"{text} may have its day or its month first. Write it as year-month-day."
            )
        numbers = numbers[::-1] if (day_first if order is None else order) else numbers
    known = named + numbers
    while known and not known[-1]:  # catalogs write 00 for what is not known
        known.pop()
    date = "-".join([years[0], *(f"{number:02}" for number in known)])
    try:
        first_day(date)
    except InputError:
        raise _unreadable(text) from None
    return date


def has_day_first(texts: Iterable[str]) -> bool | None:
    """What a column's dates show, as 24/12/1984 does. None if none shows it, or they disagree."""
    found = (_YEAR_LAST.fullmatch(_plain(text)) for text in texts)
    orders = {_own_order(int(each[1]), int(each[2])) for each in found if each} - {None}
    return orders.pop() if len(orders) == 1 else None


def spoken(date: str) -> str:
    """1984-12-24 is 24 December 1984, and 1984-12 is December 1984."""
    if not date:
        return ""
    day = first_day(date)
    parts = [str(day.day), calendar.month_name[day.month], str(day.year)]
    return " ".join(parts[2 - date.count("-") :])


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().strip(" '[]")
    text = "".join(str(unicodedata.decimal(each, each)) for each in re.sub("[‐-―−]", "-", text))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b( of\b)?|(?<=^\d{4})[.,]0+$", "", text)
    return _TIME.sub("", _WEEKDAY.sub("", text)).strip(" ,")


def _month(word: str) -> int | None:
    fitting = (at for at, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word))
    return next(fitting, None)


def _own_order(first: int, second: int) -> bool | None:
    return True if first > 12 else False if second > 12 else None


def _unreadable(text: str) -> InputError:
    return InputError(
        f"{text[:40]} is no year, month or day. Write it as 1984, 1984-12 or 1984-12-24."
    )
