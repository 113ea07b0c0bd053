"""A curator's edits of a track's pitch."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User

from mirdb.catalog import corrections, pitch_edits, scheduling
from mirdb.catalog.models import Track
from mirdb.catalog.results import pieces_in_use
from mirdb.review.fields.base import Field


class PitchEdits(Field):
    """Given as {"add": one edit}, as the whole list, or as None for the machine's pitch."""

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        now = self._stored(subject)
        if isinstance(given, Mapping) and set(given) == {"add"}:
            given = pitch_edits.with_added(now, *pitch_edits.checked(subject, [given["add"]]))
        return now or None, pitch_edits.checked(subject, [] if given is None else given) or None

    def write(self, subject: Track, value: Any, user: User | None) -> None:
        before, after = self._stored(subject), value or []
        corrections.correct(subject, self.name, value, user)
        touched = [
            piece.pk
            for piece in pieces_in_use(subject)
            for span in [(piece.start_s, piece.end_s)]
            if pitch_edits.touching(before, span) != pitch_edits.touching(after, span)
        ]
        scheduling.request_analysis_of(Track.objects.filter(pk__in=touched))

    def show(self, value: Any) -> str:
        if not value:
            return "the machine's"
        told, earlier = pitch_edits.in_words(value[-1]), len(value) - 1
        return f"{told}, after {earlier} more" if earlier else told

    def _stored(self, track: Track) -> list[pitch_edits.PitchEdit]:
        return list(corrections.corrections_of(track).get(self.name, []))
