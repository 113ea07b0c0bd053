"""The search index, and the aliases that curators add to it."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import models

from mirdb.catalog.models import Recording
from mirdb.search.folding import LONGEST_KEY, name_key
from mirdb.search.fulltext import TermsField


class Entry(models.Model):
    """A recording's text, folded. `index` makes it, and can always make it again.

    Who may see a recording, and every number, is read from the catalog; `marks` only narrow.
    On SQLite a migration that remakes this table must make its triggers again.
    """

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="entry"
    )
    version = models.PositiveSmallIntegerField(db_index=True)
    lot = models.PositiveSmallIntegerField(db_index=True)  # `counting` samples by it
    terms = TermsField()

    # Bytes, because they sort alike whatever the database's locale.
    title_order = models.BinaryField(db_index=True)
    artist_order = models.BinaryField(db_index=True, null=True)
    recorded_order = models.BinaryField(db_index=True, null=True)

    tradition = models.CharField(max_length=LONGEST_KEY, db_index=True)
    artist = models.CharField(max_length=LONGEST_KEY, db_index=True)
    raga = models.CharField(max_length=LONGEST_KEY, db_index=True)
    tala = models.CharField(max_length=LONGEST_KEY, db_index=True)
    species = models.CharField(max_length=LONGEST_KEY, db_index=True)
    area = models.CharField(max_length=LONGEST_KEY, db_index=True)
    indicator = models.CharField(max_length=LONGEST_KEY, db_index=True)

    names: "Sequence[IndexedName]" = ()  # saved with it


class IndexedName(models.Model):
    """One value of a filter of `listed`. It is made with its recording's entry."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="indexed_names")
    field = models.CharField(max_length=20)
    key = models.CharField(max_length=LONGEST_KEY)
    name = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["field", "key", "recording"], name="indexed_name_key")]


class Alias(models.Model):
    """Another name for a rāga, tāla, artist or anything else. Each then finds the other."""

    name = models.CharField(max_length=200, help_text="The usual name, such as Todi.")
    alias = models.CharField(max_length=200, help_text="Another name, such as Hanumatodi.")

    class Meta:
        ordering = ["name", "alias"]
        verbose_name_plural = "aliases"

    def __str__(self) -> str:
        return f"{self.name} = {self.alias}"

    def clean(self) -> None:
        if not (self.name and self.alias):
            return  # the fields' own errors say so
        keys = {name_key(self.name), name_key(self.alias)}
        if len(keys) == 1:
            raise ValidationError(
                {"alias": f"Search already reads {self.alias} as a spelling of {self.name}."}
            )
        for other in Alias.objects.exclude(pk=self.pk):
            if {name_key(other.name), name_key(other.alias)} == keys:
                raise ValidationError({"alias": f"There is such an alias already: {other}."})
