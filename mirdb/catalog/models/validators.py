"""What a session's date, and its animal's sex and age, may be."""

import datetime
from collections.abc import Callable
from typing import TypeVar

from django.core.exceptions import ValidationError

from analysis.errors import InputError
from analysis.io.sessions import first_day, iso_age, sex_code

T = TypeVar("T")


def validate_recorded(text: str) -> None:
    # It is already tomorrow in some laboratories.
    if _parsed(first_day, text) > datetime.date.today() + datetime.timedelta(days=1):
        raise ValidationError(f"{text} is in the future.")


def validate_sex(text: str) -> None:
    _parsed(sex_code, text)


def validate_age(text: str) -> None:
    _parsed(iso_age, text)


def _parsed(parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except InputError as error:
        raise ValidationError(str(error)) from None
