"""Work other than analysing a recording."""

from django.db import models

from mirdb.catalog.models import Work


class Task(Work):
    """One call of a function by a worker. Make it with `jobs.queue.submit`."""

    label = models.CharField(max_length=200)
    function = models.CharField(max_length=200)  # its dotted path
    arguments = models.JSONField(default=dict)
    result = models.JSONField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.label
