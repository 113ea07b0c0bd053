"""What every editable field can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from mirdb.catalog.batch import Batch
from mirdb.catalog.signals import recording_changed
from mirdb.review.models import Edit

YES = {"true", "yes", "y", "1", "x", "on", "wahr", "vrai", "ja", "oui", "✓"}
NO = {"false", "no", "n", "0", "off", "falsch", "faux", "nein", "non"}


@dataclass(frozen=True)
class Field(ABC):
    """Something a curator can change. Its values are JSON, and are what the audit trail keeps.

    The subject is a recording, or None for a setting of the whole archive.
    """

    name: str
    label: str

    @abstractmethod
    def step(self, subject: Any, given: Any) -> tuple[Any, Any]:
        """The value now and the value asked for, equal if nothing would change.

        It writes nothing, and raises InputError for a value that does not fit.
        """

    @abstractmethod
    def write(self, subject: Any, value: Any, user: User | None) -> None:
        """Store a value that `step` gave, and queue whatever depends on it."""

    def holds(self, subject: Any, value: Any) -> bool:
        """Whether a value that was once written is still in force."""
        old, new = self.step(subject, value)
        return bool(old == new)

    def overlaps(self, one: Any, other: Any) -> bool:
        """Whether writing one value loses the other."""
        return True

    def translator(self, change_id: int) -> Callable[[Any], Any]:
        """A function that puts a value of that change in today's terms."""
        return lambda value: value

    def exposure(self, value: Any) -> str:
        """What writing a value would show to the public, if anything."""
        return ""

    def worded(self, edit: Edit, value: Any) -> str:
        """`show`, for the old or the new value of that edit."""
        return self.show(value)

    def show(self, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return f"{value:g}"
        return "none" if value in (None, "") else str(value)


class Batched(Field):
    """A field that is written for any number of recordings at once.

    Its `step` reads only what `changes.loaded` fetches, all of which a revision stands for.
    """

    @abstractmethod
    def gather(self, subject: Any, value: Any, batch: Batch) -> None:
        """Give the batch a value that `step` gave."""

    def write(self, subject: Any, value: Any, user: User | None) -> None:
        batch = Batch(user)
        self.gather(subject, value, batch)
        batch.save()
        recording_changed.send(type(subject), recording=subject)


def truth(name: str, given: Any) -> bool:
    """A boolean, from JSON or as people write one in a form or a sheet."""
    word = str(given).strip().casefold()
    if word not in YES | NO:
        raise InputError(f"{name} cannot be {given!r}. Choose from: true, false.")
    return word in YES
