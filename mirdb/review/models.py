"""The audit trail, and uploads that are under way."""

import uuid

from django.conf import settings
from django.db import models

from mirdb.catalog.models import Recording


class Change(models.Model):
    """One action of a curator. It is made, and undone, as a whole."""

    author = models.CharField(max_length=150, blank=True)  # a name, so that it outlives the account
    made_at = models.DateTimeField(auto_now_add=True)
    note = models.CharField(max_length=500, blank=True)  # what the edits alone do not say
    undoes = models.OneToOneField("self", models.PROTECT, null=True, related_name="undone_by")
    made_collections = models.JSONField(default=list)  # the ids of those that new names made

    class Meta:
        ordering = ["-id"]

    @property
    def who(self) -> str:
        return self.author or "the mirdb command"


class Edit(models.Model):
    """One field's step from `old` to `new`. Giving the field `old` takes the step back."""

    change = models.ForeignKey(Change, models.CASCADE, related_name="edits")
    # Empty for a setting of the archive, and once the recording is deleted for good.
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="edits")
    title = models.CharField(max_length=300, blank=True)  # the recording's, at the time
    revision = models.PositiveIntegerField(null=True)  # the recording's, afterwards
    field = models.CharField(max_length=40)
    old = models.JSONField(null=True)
    new = models.JSONField(null=True)

    class Meta:
        ordering = ["id"]


class Upload(models.Model):
    """A file that arrives in pieces. `mirdb.review.uploads` keeps the pieces."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=300)
    folder = models.CharField(max_length=1000, blank=True)
    size_bytes = models.PositiveBigIntegerField()
    key = models.CharField(max_length=200, blank=True)  # by which the sender knows the file again
    touched_at = models.DateTimeField(auto_now=True)
    # The outcome stays, for a sender who never got the answer and asks again.
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="+")
    created = models.BooleanField(default=False)
    restored = models.BooleanField(default=False)  # from the bin
