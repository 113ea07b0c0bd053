"""The state of something that a worker has to do. The broker only says where to look."""

from django.db import models
from django.utils import timezone


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Work(models.Model):
    status = models.CharField(max_length=8, choices=Status, default=Status.QUEUED, db_index=True)
    error = models.TextField(blank=True)
    step = models.CharField(max_length=100, blank=True)  # what the worker is doing now
    queued_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True, blank=True)
    # A worker writes only while the claim is its own, so one that was given up on does no harm.
    claim = models.UUIDField(null=True, blank=True, editable=False)
    heartbeat_at = models.DateTimeField(null=True, blank=True, editable=False)
    tries = models.PositiveSmallIntegerField(default=0, editable=False)
    asked_again = models.BooleanField(default=False, editable=False)  # while it was running

    class Meta:
        abstract = True
