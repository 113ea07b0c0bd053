"""A track's annotations, in the audit trail."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from mirdb.catalog.models import Annotation, Track
from mirdb.catalog.signals import recording_changed
from mirdb.review.fields.base import Field
from mirdb.review.models import Edit

_MOST_WORDED = 3


class Annotations(Field):
    """Given as {a note's id: the id of the version to show}, where None removes the note."""

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        versions = list(subject.annotations.only("track", "first", "current"))
        note_of = {each.pk: str(each.number) for each in versions}
        if not isinstance(given, Mapping) or not all(
            pk is None or (isinstance(pk, int) and note_of.get(pk) == note)
            for note, pk in given.items()
        ):
            raise InputError("Annotations are written at the track's annotations/.")
        now = {note_of[each.pk]: each.pk for each in versions if each.current}
        new = {note: pk for note, pk in given.items() if pk != now.get(note)}
        return {note: now.get(note) for note in new}, new

    def write(self, subject: Track, value: Any, user: User | None) -> None:
        old, new = self.step(subject, value)
        for versions, current in ((old, False), (new, True)):
            subject.annotations.filter(pk__in=filter(None, versions.values())).update(
                current=current
            )
        for each in (subject, *Track.objects.filter(tape=subject)):
            recording_changed.send(Track, recording=each)

    def overlaps(self, one: Any, other: Any) -> bool:
        return bool(one.keys() & other.keys())

    def exposure(self, value: Any) -> str:
        is_public = Annotation.objects.filter(pk__in=filter(None, value.values()), public=True)
        return "shows an annotation that is now withdrawn" if is_public.exists() else ""

    def worded(self, edit: Edit, value: Any) -> str:
        ids = list(filter(None, value.values()))
        notes = Annotation.objects.filter(pk__in=ids[:_MOST_WORDED])
        texts = [
            f"“{each.text[:200]}” at {each.start_s:g} s" if each.public else "a private note"
            for each in notes
        ]
        more = [f"and {len(ids) - len(texts)} more"] if texts and len(ids) > len(texts) else []
        return "; ".join([*texts, *more]) or "none"
