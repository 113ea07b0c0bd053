"""Why an edit was not made. Either way nothing at all has changed."""

from collections.abc import Mapping

from analysis.errors import InputError
from mirdb.catalog.editing import StaleEdit


class Refused(InputError):
    """Values that do not fit their fields."""

    def __init__(self, errors: Mapping[str, str]) -> None:
        super().__init__(" ".join(errors.values()))
        self.errors = dict(errors)


class Outdated(StaleEdit):
    """The edit would write over a newer one that its author has not seen."""
