"""The methods that the archive can run, how much each is used, and the cards of their models."""

import re
from dataclasses import dataclass

from django.db.models import Count

from analysis.networks.weights import SHIPPED
from analysis.suite import ANALYSES
from mirdb.catalog.models import Run


@dataclass(frozen=True)
class MethodUse:
    analysis: str
    name: str
    version: int
    description: str
    is_default: bool
    runs: int  # stored results of this version
    older_runs: int
    cards: list[str]


def cards() -> dict[str, str]:
    """Each shipped model's card, as Markdown."""
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted(SHIPPED.glob("*.md"))}


def methods() -> list[MethodUse]:
    """A card belongs to the methods that it names, as in `pitch=network`."""
    named = {model: set(re.findall(r"\w+=[\w-]+", text)) for model, text in cards().items()}
    stored = Run.objects.filter(status=Run.Status.DONE, recording__deleted_at=None).order_by()
    counts = list(stored.values_list("analysis", "method", "version").annotate(Count("id")))
    uses = []
    for analysis in ANALYSES.values():
        for method in analysis.methods:
            runs = {row[2]: row[3] for row in counts if row[:2] == (analysis.name, method.name)}
            uses.append(
                MethodUse(
                    analysis.name,
                    method.name,
                    method.version,
                    method.description,
                    is_default=method is analysis.method(),
                    runs=runs.pop(method.version, 0),
                    older_runs=sum(runs.values()),
                    cards=[
                        each for each in named if f"{analysis.name}={method.name}" in named[each]
                    ],
                )
            )
    return uses
