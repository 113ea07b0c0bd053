"""Counters that every worker adds to, wherever it runs, and that outlive the runs they count."""

from django.db import models


class Timing(models.Model):
    """The runs of one method that ended one way and took about as long."""

    analysis = models.CharField(max_length=40)
    method = models.CharField(max_length=60)
    status = models.CharField(max_length=8)
    bucket = models.PositiveSmallIntegerField()  # a place in `timings.BOUNDS_S`
    runs = models.PositiveBigIntegerField(default=0)
    total_s = models.FloatField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["analysis", "method", "status", "bucket"], name="one_timing_per_bucket"
            )
        ]
