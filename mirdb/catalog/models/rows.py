"""The default runs' results as rows that queries can reach. `catalog.rows` fills them."""

import numpy as np
from django.db import models

from analysis.arrays import Floats
from mirdb.catalog.models.recordings import NeuronRecording, Track


class Tag(models.Model):
    """The machine's own verdict. The track's columns hold the effective one."""

    track = models.ForeignKey(Track, models.CASCADE, related_name="tags")
    name = models.CharField(max_length=20)  # the analysis's
    label = models.CharField(max_length=20)
    confidence = models.FloatField()
    score = models.FloatField(null=True)

    class Meta:
        indexes = [models.Index(fields=["name", "label", "confidence"])]
        constraints = [models.UniqueConstraint(fields=["track", "name"], name="one_tag_per_name")]


class VoiceSegment(models.Model):
    track = models.ForeignKey(Track, models.CASCADE, related_name="voice_segments", db_index=False)
    start_s = models.FloatField()
    end_s = models.FloatField()
    female_probability = models.FloatField()

    class Meta:
        ordering = ["start_s"]
        indexes = [models.Index(fields=["track", "start_s"])]


class Onset(models.Model):
    """A curator's onsets where they were edited, and otherwise the machine's."""

    track = models.ForeignKey(Track, models.CASCADE, related_name="onsets", db_index=False)
    time_s = models.FloatField()
    strength = models.FloatField()
    stroke = models.CharField(max_length=20, blank=True)

    class Meta:
        ordering = ["time_s"]
        indexes = [models.Index(fields=["track", "time_s"])]


class Beat(models.Model):
    track = models.ForeignKey(Track, models.CASCADE, related_name="beats", db_index=False)
    time_s = models.FloatField()
    beat = models.PositiveSmallIntegerField()  # 1 is sama; 0 where the cycle is unknown
    tempo_bpm = models.FloatField(null=True)

    class Meta:
        ordering = ["time_s"]
        indexes = [models.Index(fields=["track", "time_s"])]


class Note(models.Model):
    track = models.ForeignKey(Track, models.CASCADE, related_name="notes", db_index=False)
    start_s = models.FloatField()
    end_s = models.FloatField()
    cents = models.FloatField()
    svara = models.CharField(max_length=8)

    class Meta:
        ordering = ["start_s"]
        indexes = [models.Index(fields=["track", "start_s"])]


class Features(models.Model):
    """An analysis's description of a whole track. Compare only within one method and version."""

    track = models.ForeignKey(Track, models.CASCADE, related_name="features")
    analysis = models.CharField(max_length=40)
    method = models.CharField(max_length=60)
    version = models.PositiveIntegerField()
    data = models.BinaryField()  # little-endian float32

    class Meta:
        indexes = [models.Index(fields=["analysis", "method", "version"])]
        constraints = [
            models.UniqueConstraint(fields=["track", "analysis"], name="one_vector_per_analysis")
        ]

    @property
    def vector(self) -> Floats:
        return np.frombuffer(self.data, "<f4")


class Roi(models.Model):
    recording = models.ForeignKey(NeuronRecording, models.CASCADE, related_name="rois")
    index = models.PositiveIntegerField()  # its row in the traces and the spikes
    name = models.CharField(max_length=200)
    accepted = models.BooleanField(default=True)  # a curator's verdict, or else the file's
    accepted_in_file = models.BooleanField(null=True)
    noise = models.FloatField(null=True)
    rate_hz = models.FloatField(null=True)  # expected spikes a second, gaps left out
    event_count = models.PositiveIntegerField(null=True)

    class Meta:
        ordering = ["index"]
        constraints = [
            models.UniqueConstraint(fields=["recording", "index"], name="one_roi_per_index")
        ]

    def __str__(self) -> str:
        return self.name
