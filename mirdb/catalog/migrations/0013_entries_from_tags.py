"""Tracks that were added before these columns existed get them from their stored tags."""

from typing import Any

from django.db import migrations

from mirdb.catalog.plain import plain_text
from mirdb.catalog.tagged import from_tags

_COLUMNS = (
    *("composition", "composer", "form", "performers"),
    *("recorded", "venue", "identifier", "rights"),
)
_BATCH = 500


def fill_from_tags(apps: Any, schema_editor: Any) -> None:
    """Only what is blank. The search index is of an older version, and is built again."""
    model = apps.get_model("catalog", "Track")
    tagged = model.objects.exclude(file_tags={}).order_by("pk").values("pk", "file_tags", *_COLUMNS)
    last = 0
    while batch := list(tagged.filter(pk__gt=last)[:_BATCH]):
        for row in batch:
            found = {
                name: _fitted(value, model._meta.get_field(name))
                for name, value in from_tags(row["file_tags"]).items()
                if value and name in _COLUMNS and not row[name]
            }
            if found:
                model.objects.filter(pk=row["pk"]).update(**found)
        last = batch[-1]["pk"]


def _fitted(value: Any, column: Any) -> Any:
    return plain_text(value)[: column.max_length] if isinstance(value, str) else value


class Migration(migrations.Migration):
    dependencies = [("catalog", "0012_fill_nasality_places")]

    operations = [migrations.RunPython(fill_from_tags, migrations.RunPython.noop)]
