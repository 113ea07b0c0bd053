"""Rows that hold a stored value and name its files."""

from collections.abc import Callable
from typing import Any

from django.db import models

from analysis.audio import Audio
from mirdb.catalog import store
from mirdb.catalog.models.recordings import Recording


class Stored(models.Model):
    manifest = models.JSONField(null=True, blank=True, editable=False)
    version = models.PositiveIntegerField(default=1)  # of the code that made it
    # A digest of all that the value was made from. It is stale when the digest differs.
    fingerprint = models.CharField(max_length=64, blank=True, editable=False)
    reason = models.TextField(blank=True)  # why there is no value
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    def load(self, original: Callable[[], Audio] | None = None) -> Any:
        """The whole value, or None. Sound in it is decoded only when it is read.

        `original` gives the track's sound, for a caller who may have decoded it already.
        """
        if not self.manifest:
            return None
        return store.load(self.manifest, original=original or self._original)

    def value(self, field: str) -> Any:
        """One field of the value, without reading the others."""
        return store.load(self.manifest, field, original=self._original)

    def array(self, field: str) -> store.StoredArray:
        """An array field, to be read in slices."""
        return store.array(self.manifest, field)

    def file(self, field: str) -> store.StoredFile:
        """The file that holds a sound or a blob. That of a stem may have to be built first."""
        from mirdb.catalog.whole_stems import stem_file

        if store.sound_fields(self.manifest).get(field):
            return stem_file(self._track, self.manifest, field)
        return store.file(self.manifest, field)

    @property
    def _track(self) -> Any:
        return self.recording.specific  # type: ignore[attr-defined]

    def _original(self) -> Audio:
        from mirdb.catalog.originals import decoded

        return decoded(self._track)


class Run(Stored):
    """The latest outcome of one method on one recording."""

    class Status(models.TextChoices):
        QUEUED = "queued"  # asked for, and never run yet
        DONE = "done"
        SKIPPED = "skipped"
        FAILED = "failed"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="runs")
    analysis = models.CharField(max_length=40)
    method = models.CharField(max_length=60)
    weights = models.TextField(blank=True)  # see `weights_identity`
    is_default = models.BooleanField()  # the run that rows, search and later analyses use
    status = models.CharField(max_length=8, choices=Status)
    parameters = models.JSONField(default=dict, blank=True)
    summary = models.JSONField(default=dict, blank=True)
    elapsed_s = models.FloatField(default=0)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["analysis", "method", "version"])]
        constraints = [
            models.UniqueConstraint(
                fields=["recording", "analysis", "method"], name="one_run_per_method"
            ),
            models.UniqueConstraint(
                fields=["recording", "analysis"],
                condition=models.Q(is_default=True),
                name="one_default_run",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.analysis}={self.method}"

    @property
    def holder(self) -> "Run":
        """The run that has this one's sounds. A piece keeps no stems: they are its tape's."""
        if self.manifest or not (tape := self.recording.tape_id):
            return self
        runs = Run.objects.filter(recording=tape, analysis=self.analysis, method=self.method)
        return next(iter(runs), self)

    def file(self, field: str) -> store.StoredFile:
        from mirdb.catalog.whole_stems import stem_file

        if (holder := self.holder) is not self:
            return stem_file(self._track, holder.manifest, field)
        return super().file(field)

    def report(self) -> dict[str, Any]:
        """This run as result.json gives it."""
        keys = ("status", "reason", "method", "version", "weights", "parameters", "summary")
        return {key: getattr(self, key) for key in keys}


class Asset(Stored):
    """Something made from a recording that is not an analysis, such as a waveform overview."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="assets")
    name = models.CharField(max_length=40)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "name"], name="one_asset_per_name")
        ]

    def __str__(self) -> str:
        return self.name
