"""Named fields that the catalog has no column for, such as a sheet's "Tape speed"."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from analysis.errors import InputError
from mirdb.catalog.plain import plain_text

# In front of an extra field's name, as the heading of an exported list's column.
COLUMN_PREFIX = "extra: "

_MOST_FIELDS = 100
_LONGEST_NAME = 200
_LONGEST_VALUE = 10_000


def cleaned_extra(given: Any) -> dict[str, str]:
    """From names and values, or lines of "Name: value". An empty value removes its field."""
    if isinstance(given, str) and given.lstrip().startswith("{"):  # JSON, in a form's field
        with suppress(ValueError, RecursionError):
            given = json.loads(given)
    if given is None or isinstance(given, str):
        given = _fields_in(given or "")
    if not isinstance(given, Mapping):
        raise InputError('extra must give a text for each name, as in {"Tape speed": "19 cm/s"}.')
    fields = {}
    for typed, value in given.items():
        name = " ".join(plain_text(str(typed)).split())
        if not 0 < len(name) <= _LONGEST_NAME:
            raise InputError(f"extra: a field's name has from 1 to {_LONGEST_NAME} characters.")
        if isinstance(value, list | Mapping) or len(str(value)) > _LONGEST_VALUE:
            raise InputError(
                f"extra: {name} must be text of {_LONGEST_VALUE:,} characters at most."
            )
        if value is not None and (text := " ".join(plain_text(str(value)).split())):
            fields[name] = text
    if len(fields) > _MOST_FIELDS:
        raise InputError(f"extra: a recording has at most {_MOST_FIELDS} extra fields.")
    return dict(sorted(fields.items()))  # PostgreSQL keeps no order


def written_extra(fields: Mapping[str, str], between: str = "\n") -> str:
    return between.join(f"{name}: {fields[name]}" for name in sorted(fields))


def _fields_in(text: str) -> dict[str, str]:
    fields = {}
    for line in filter(str.strip, text.splitlines()):
        name, colon, value = line.partition(": " if ": " in line else ":")
        if not colon:
            raise InputError(f"extra: write each field as Name: value. {line[:40]!r} has no colon.")
        fields[name] = value
    return fields
