"""The parts of a catalog entry that are more than a line of text, and who may hear it."""

import datetime
from typing import Any

from analysis.errors import InputError
from mirdb.catalog import editing
from mirdb.catalog.extras import written_extra
from mirdb.catalog.models import Access, Recording
from mirdb.catalog.performers import written
from mirdb.review.fields.metadata import Text


class _Structured(Text):
    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        return getattr(subject, self.name), editing.cleaned(subject, {self.name: given})[self.name]


class Performers(_Structured):
    def show(self, value: Any) -> str:
        return written(value) or "none"

    def typed(self, subject: Any) -> str:
        return written(subject.performers, "\n")


class Extra(_Structured):
    """Given as all the extra fields. Those that are not named are removed."""

    def show(self, value: Any) -> str:
        return written_extra(value, "; ") or "none"

    def typed(self, subject: Any) -> str:
        return written_extra(subject.extra)


class AccessLevel(Text):
    """Blank leaves it to the recording's collections."""

    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        if given not in (None, "", *Access.values):
            raise InputError(
                f"access cannot be {given!r}. Choose from: {', '.join(Access.values)}."
            )
        return subject.access, given or ""

    def exposure(self, value: Any) -> str:
        return "" if value == Access.CATALOG else "may give out sound that is now withheld"

    def show(self, value: Any) -> str:
        return str(value or "as its collections have")


class Embargo(Text):
    def step(self, subject: Recording, given: Any) -> tuple[Any, Any]:
        try:
            until = None if given in (None, "") else datetime.date.fromisoformat(str(given).strip())
        except ValueError:
            raise InputError(f"{self.name}: give a day, as in 2030-12-24.") from None
        old, new = (day and day.isoformat() for day in (subject.embargo_until, until))
        return old, new

    def exposure(self, value: Any) -> str:
        return "may end an embargo sooner"
