"""What is true of the archive as a whole."""

import uuid

from django.db import models


class Archive(models.Model):
    """The one row that names this archive, so that several can share a broker."""

    key = models.UUIDField(default=uuid.uuid4)
    demo_added = models.BooleanField(default=False)

    @classmethod
    def get(cls) -> "Archive":
        return cls.objects.get_or_create(pk=1)[0]
