"""Curators' rāgas, and how each catalogued piece's sound stands to its rāga."""

import uuid

from django.db import models

from mirdb.catalog.models.recordings import Track


def _key() -> "models.CharField[str, str]":
    """A rāga's tradition and name, as `key_of` gives them."""
    return models.CharField(max_length=120)


class RagaDefinition(models.Model):
    """A rāga that a curator added to the shipped ones, or put in the place of one."""

    key = models.CharField(max_length=120, unique=True)
    entry = models.JSONField()  # `Raga.as_json`

    class Meta:
        ordering = ["key"]

    def __str__(self) -> str:
        return self.key


class HeardRaga(models.Model):
    """A catalogued piece as an example of its rāga. A row is replaced, and never changed."""

    track = models.OneToOneField(Track, models.CASCADE, related_name="heard_raga")
    stamp = models.UUIDField(default=uuid.uuid4, unique=True)  # under which it may be cached
    raga = _key()
    disagrees = models.BooleanField(db_index=True)
    weight = models.FloatField()  # up to 1, for a piece long enough to count as a recording
    roots = models.BinaryField()  # `Known.roots`, as little-endian float32


class RagaCheck(models.Model):
    """A curator stands by this rāga for the piece, whatever is heard."""

    track = models.OneToOneField(Track, models.CASCADE, related_name="raga_check")
    raga = _key()
