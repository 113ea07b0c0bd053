"""A track's tags, as pages show them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.utils.text import slugify

from analysis.method import Tag
from analysis.registry import ANALYSES, TAGS
from mirdb.catalog.models import Run, Track

_FINDINGS = {"between": "between nasal and oral", "too little voice": "too little voice"}


@dataclass(frozen=True)
class ShownTag:
    title: str
    declared: Tag
    label: str  # a curator's, or else the machine's
    score: float | None
    confidence: float | None
    review: str
    run: Run | None
    chosen: str | None  # by a curator
    reason: str  # why the machine's label is `unknown`, where it says

    @property
    def finding(self) -> str:
        """What stands in place of `unknown`."""
        return _FINDINGS.get(self.reason, "")

    @property
    def anchor(self) -> str:
        return slugify(self.declared.noun)

    @property
    def cards(self) -> list[str]:
        """The templates for its card on the track page: one of its own, or else the usual one."""
        return [f"dashboards/track/{self.anchor}.html", "dashboards/track/tag_card.html"]


def tags_of(
    track: Track,
    default_runs: Mapping[str, Run] | None = None,
    corrections: Mapping[str, Any] | None = None,
) -> list[ShownTag]:
    """With the track alone, only what its own columns say."""
    return [
        ShownTag(
            title=ANALYSES[name].title,
            declared=tag,
            label=getattr(track, tag.field),
            score=getattr(track, f"{tag.field}_score") if tag.scored else None,
            confidence=getattr(track, f"{tag.field}_confidence"),
            review=getattr(track, f"{tag.field}_review"),
            run=(default_runs or {}).get(name),
            chosen=(corrections or {}).get(tag.field),
            reason=getattr(track, f"{tag.field}_reason", ""),
        )
        for name, tag in TAGS.items()
    ]
