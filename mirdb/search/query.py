"""A search as its URL holds it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

PAGE_SIZE = 25
LARGEST_PAGE_SIZE = 100


class BadQuery(Exception):
    """`errors` says, for each wrong parameter, what is allowed."""

    def __init__(self, errors: Mapping[str, str]) -> None:
        super().__init__(" ".join(f"{name}: {message}" for name, message in errors.items()))
        self.errors = dict(errors)


@dataclass(frozen=True)
class Query:
    text: str = ""
    chosen: Mapping[str, Sequence[str]] = field(default_factory=dict)
    bounds: Mapping[str, float] = field(default_factory=dict)
    asked_sort: str = ""
    page: int = 1
    page_size: int = PAGE_SIZE
    ignored: Sequence[str] = ()  # the names that are no parameter of this search

    @property
    def sort(self) -> str:
        return self.asked_sort or ("relevance" if self.text else "-added")

    def url(self, **changes: Any) -> str:
        """The query string, with some parameters changed. None removes one.

        Any change but that of the page leads to the first page.
        """
        parameters: dict[str, Any] = {
            "q": self.text,
            **self.chosen,
            **{name: f"{bound:.15g}" for name, bound in self.bounds.items()},
            "sort": self.asked_sort,
            "page_size": self.page_size if self.page_size != PAGE_SIZE else None,
            "page": None if changes else self.page,
            **changes,
        }
        if parameters["page"] == 1:
            del parameters["page"]
        kept = {name: value for name, value in parameters.items() if value not in (None, "")}
        return "?" + urlencode(kept, doseq=True)

    def toggled(self, name: str, value: str) -> str:
        """The query string with one value of a filter turned on or off."""
        values = self.chosen.get(name, ())
        others = [each for each in values if each != value]
        return self.url(**{name: others if value in values else [*others, value]})
