"""What people write about a passage of a track."""

from typing import Self

from django.conf import settings
from django.db import models

from mirdb.catalog.access import Viewer, is_member
from mirdb.catalog.models.recordings import Track


class AnnotationQuerySet(models.QuerySet["Annotation"]):
    def readable_by(self, user: Viewer) -> Self:
        """Among those of a track that the person may see. Not even a curator reads private ones."""
        theirs = models.Q(author=user.pk) if user and is_member(user) else models.Q()
        return self.filter(models.Q(public=True) | theirs, current=True)


class Annotation(models.Model):
    """One version of a note. A change makes another, and only `current` is ever updated.

    So the audit trail can name versions, and never holds a private note's text.
    """

    LONGEST_TEXT = 5000

    track = models.ForeignKey(Track, models.CASCADE, related_name="annotations")
    first = models.ForeignKey("self", models.CASCADE, null=True, blank=True, related_name="+")
    current = models.BooleanField(default=False)
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    start_s = models.FloatField()
    end_s = models.FloatField()
    text = models.TextField()
    public = models.BooleanField(default=False)
    made_at = models.DateTimeField(auto_now_add=True)

    objects = AnnotationQuerySet.as_manager()

    class Meta:
        ordering = ["start_s", "end_s", "id"]

    @property
    def number(self) -> int:
        """The note's id, which all its versions share."""
        return self.first_id or self.pk

    def reaches_into(self, piece: Track) -> bool:
        starts_inside = piece.start_s <= self.start_s < piece.end_s
        return starts_inside or self.start_s < piece.start_s < self.end_s
