"""The cells that are not read one by one: a row's performers, its dates and its other columns."""

from typing import Any

from analysis.errors import InputError
from mirdb.catalog.dates import has_day_first, iso_date
from mirdb.catalog.editing import EDITABLE
from mirdb.catalog.extras import COLUMN_PREFIX
from mirdb.catalog.models import Kind, Recording
from mirdb.catalog.performers import is_role, performers_in, written
from mirdb.review.sheets import columns
from mirdb.review.sheets.reading import Row, Sheet

_DATES = ("recorded", "embargo_until")
# These mean something else for the other kind of recording, as a tape's condition does.
_OF_ONE_KIND = (
    *("sex", "age", "animal", "condition"),
    *("composition", "composer", "form", "performers", "venue"),
)
DESCRIBED = (*_DATES, "performers")


class Describer:
    """What holds for a whole sheet is worked out once."""

    def __init__(self, sheet: Sheet, *, keep_extra: bool) -> None:
        self.sheet = sheet
        self.keeps_extra = keep_extra and not sheet.is_export
        dates = (row.cells.get(column, "") for row in sheet.rows for column in _DATES)
        self._day_first = has_day_first(dates)
        self.roles = {
            heading: role for heading in sheet.ignored if (role := _role_of(heading)) is not None
        }
        # The columns that are kept only if the curator asks, since visitors can read them.
        self.others = [
            heading
            for heading in sheet.ignored
            if heading not in self.roles and not heading.startswith(COLUMN_PREFIX)
        ]

    def read(self, row: Row, now: Recording | None = None) -> tuple[dict[str, Any], list[str]]:
        """The values, and the faults. `now` is the row's recording, unless that is a new piece."""
        kind, headings = now.kind if now else Kind.TRACK, self.sheet.headings
        values: dict[str, Any] = {}
        faults = []
        rest = {headings[each]: row.cells[each] for each in misplaced(kind) if each in row.cells}
        rest |= row.others
        for column in row.cells.keys() & _DATES:
            text = row.cells[column]
            try:
                values[column] = (
                    None if _clears(text) else iso_date(text, day_first=self._day_first)
                )
            except InputError as error:
                faults.append(f"{headings[column]}: {error}")
                rest[headings[column]] = text  # such as "early 1970s"
        if kind == Kind.TRACK:
            cells = {
                each: (rest.pop(each), role) for each, role in self.roles.items() if each in rest
            }
            if "performers" in row.cells:
                cells = {headings["performers"]: (row.cells["performers"], ""), **cells}
            faults += (damaged := _damaged({each: text for each, (text, _) in cells.items()}))
            # Without a damaged cell, the others would drop a name that the archive has.
            values |= {} if damaged else _performers(list(cells.values()), now)
        kept = {at: text for at, text in rest.items() if self._keeps(at)}
        faults += _damaged(kept)
        if extra := {
            heading.removeprefix(COLUMN_PREFIX): None if _clears(text) else text
            for heading, text in kept.items()
            if not columns.damage(text)
        }:
            values["extra"] = (now.extra if now else {}) | extra
        if self.sheet.is_export and now:  # a piece's row shows what it takes from its tape
            values = {at: each for at, each in values.items() if not _is_so(now, at, each)}
        return values, faults

    def _keeps(self, heading: str) -> bool:
        """An export's other columns are the archive's own figures."""
        return self.keeps_extra or heading.startswith(COLUMN_PREFIX)


def misplaced(kind: str) -> list[str]:
    """The columns that this kind of recording does not have, and that are no mistake."""
    return [each for each in _OF_ONE_KIND if each not in EDITABLE[kind]]


def _performers(cells: list[tuple[str, str]], now: Recording | None) -> dict[str, Any]:
    if not cells or cells == [(written(getattr(now, "performers", ())), "")]:
        return {}
    lists = (performers_in(text, role) for text, role in cells if not _clears(text))
    return {"performers": [each for listed in lists for each in listed]}


def _is_so(now: Recording, name: str, value: Any) -> bool:
    return bool(value == getattr(now, name) or value == str(getattr(now, name)))


def _damaged(cells: dict[str, str]) -> list[str]:
    return [f"{at} {damage}" for at, text in cells.items() if (damage := columns.damage(text))]


def _role_of(heading: str) -> str | None:
    """Blank for a second column of performers, such as Accompanists; None for any other."""
    plain = " ".join(heading.lower().strip(" :*()0123456789").split())
    if is_role(plain):
        return plain
    return "" if columns.folded(plain) in columns.PERFORMERS else None


def _clears(text: str) -> bool:
    return text.casefold() == columns.CLEAR
