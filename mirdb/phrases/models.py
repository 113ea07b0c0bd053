"""What the search for second copies has done and found."""

from django.db import models

from mirdb.catalog.models import Track


class CopyCheck(models.Model):
    """A piece has been sought in the archive, with the contour that has this fingerprint."""

    piece = models.OneToOneField(Track, models.CASCADE, primary_key=True, related_name="+")
    fingerprint = models.CharField(max_length=64)


class SecondCopy(models.Model):
    """Two pieces that hold one performance. See `analysis.phrases.copies.Copy`."""

    piece = models.ForeignKey(Track, models.CASCADE, related_name="+")  # the one that was sought
    other = models.ForeignKey(Track, models.CASCADE, related_name="+")
    start_s = models.FloatField()
    end_s = models.FloatField()
    other_start_s = models.FloatField()
    speed = models.FloatField()
    agreement = models.FloatField()
    dismissed = models.BooleanField(default=False)

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["piece", "other"], name="one_per_pair")]

    @property
    def other_end_s(self) -> float:
        return self.other_start_s + (self.end_s - self.start_s) * self.speed

    @property
    def pace(self) -> str:
        """How the piece runs beside the other, in words. Empty at the same speed."""
        percent = round(100 * (self.speed - 1))
        return f"{abs(percent)} % {'faster' if percent > 0 else 'slower'}" if percent else ""
