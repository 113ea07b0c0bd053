"""Pitch tracks that curators attached."""

from django.db import models

from mirdb.catalog.models.recordings import Track


class PitchFile(models.Model):
    """Never changed, and kept while its track is, so that Undo can always bring it back."""

    track = models.ForeignKey(Track, models.CASCADE, related_name="pitch_files", db_index=False)
    sha256 = models.CharField(max_length=64)  # of `data`
    data = models.BinaryField()  # zlib of little-endian float32 Hz, at 100 frames a second

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["track", "sha256"], name="one_pitch_file_per_content")
        ]
