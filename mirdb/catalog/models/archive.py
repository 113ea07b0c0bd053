"""What is true of the archive as a whole."""

import uuid

from django.conf import settings
from django.db import models


class Archive(models.Model):
    """One row. Its key names the queues, so that several archives can share a broker."""

    key = models.UUIDField(default=uuid.uuid4)
    demo_added = models.BooleanField(default=False)
    private = models.BooleanField(default=False)  # visitors must sign in

    @classmethod
    def get(cls) -> "Archive":
        return cls.objects.get_or_create(pk=1)[0]

    @classmethod
    def is_private(cls) -> bool:
        """Curators decide, unless the operator has with MIRDB_PRIVATE."""
        return settings.MIRDB_PRIVATE or cls.objects.filter(private=True).exists()
