"""What curators know. Analyses take it as input, and never change it."""

from typing import Any

from django.conf import settings
from django.db import models

from analysis.registry import CORRECTABLE_TAGS
from mirdb.catalog.models.recordings import Track
from mirdb.catalog.models.rows import Roi

_CORRECTED = (
    *(tag.field for tag in CORRECTABLE_TAGS.values()),
    "tonic_hz",
    "onsets",  # every onset's time in seconds, ascending
    "sama_s",
    "tempo_factor",
    "samas_s",  # the times of any samas, ascending
    "drum",
    "pitch_edits",  # see `catalog.pitch_edits`
)


class Correction(models.Model):
    """A curator's value, beside the machine's. Set it with `catalog.corrections.correct`."""

    Field: Any = models.TextChoices(  # type: ignore[call-overload]
        "Field", [(name.upper(), name) for name in _CORRECTED]
    )

    track = models.ForeignKey(Track, models.CASCADE, related_name="corrections")
    field = models.CharField(max_length=20, choices=Field)
    value = models.JSONField()
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    made_at = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["track", "field"], name="one_correction_per_field")
        ]


class TalaDefinition(models.Model):
    """A tāla that a curator added to the shipped ones."""

    name = models.CharField(max_length=100, unique=True)
    aliases = models.JSONField(default=list, blank=True)
    beats = models.PositiveSmallIntegerField()
    sections = models.JSONField(default=list, blank=True)  # the beats in each
    theka = models.JSONField(default=list, blank=True)  # the bol of each beat
    tradition = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Refit(models.Model):
    """A tag's last stage, fitted again on curators' labels."""

    analysis = models.CharField(max_length=40)
    # It fits the features of this method and version, and is used with no other.
    method = models.CharField(max_length=60)
    version = models.PositiveIntegerField()
    options = models.JSONField()  # keyword options of the method, while it is adopted
    report = models.JSONField(default=dict, blank=True)
    adopted = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["analysis"], condition=models.Q(adopted=True), name="one_adopted_refit"
            )
        ]


class GroundTruth(models.Model):
    """Electrically recorded spikes of one ROI."""

    roi = models.OneToOneField(Roi, models.CASCADE, related_name="ground_truth")
    spike_times_s = models.JSONField()  # on the traces' clock, ascending
    file_name = models.CharField(max_length=300, blank=True)


class TrialTable(models.Model):
    """When a session's stimuli or trials came."""

    recording = models.OneToOneField(
        "catalog.NeuronRecording", models.CASCADE, related_name="trial_table"
    )
    trials = models.JSONField()  # `Trials.to_json`, on the traces' clock
