"""How much of a recording may be had, and who may see a collection before it is published."""

from typing import Self

from django.conf import settings
from django.db import models
from django.utils import timezone

from mirdb.catalog.access import Viewer, is_member
from mirdb.catalog.links import held_keys


class Access(models.TextChoices):
    """From the strictest up. Each allows all that those before it do."""

    CATALOG = "catalog", "Catalog entry and plots, with no sound"
    LISTEN = "listen", "Listen only"
    DOWNLOAD = "download", "Listen and download"


class ShareQuerySet(models.QuerySet["Share"]):
    def in_force(self) -> Self:
        return self.exclude(expires_at__lte=timezone.now()).filter(revoked=False)

    def collections_of(self, user: Viewer) -> list[int]:
        """The ids of the collections shared with that person, by name or by a link they hold."""
        theirs = models.Q(key__in=held_keys())
        if user and is_member(user):
            theirs |= models.Q(member=user.pk)
        return list(self.in_force().filter(theirs).values_list("collection", flat=True))


class Share(models.Model):
    """A collection shown to one member, or to whoever opens the link with this key."""

    collection = models.ForeignKey("catalog.Collection", models.CASCADE, related_name="shares")
    member = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, blank=True, related_name="+"
    )
    key = models.CharField(max_length=64, blank=True, db_index=True)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked = models.BooleanField(default=False)

    objects = ShareQuerySet.as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.collection} with {self.member or f'link {self.pk}'}"
