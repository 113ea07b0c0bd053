from typing import Any

from django.db import migrations

# Each holds the entries of the first so many lots, a quarter of what the next holds.
LOTS = (8, 32, 128, 512, 2048)


def create(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "postgresql":
        for lots in LOTS:
            editor.execute(
                f"CREATE INDEX search_terms_{lots} ON search_entry USING gin (terms) "
                f"WITH (fastupdate = off) WHERE lot < {lots}"
            )


def drop(apps: Any, editor: Any) -> None:
    for lots in LOTS:
        editor.execute(f"DROP INDEX IF EXISTS search_terms_{lots}")


class Migration(migrations.Migration):
    dependencies = [("search", "0002_full_text_index")]
    operations = [migrations.RunPython(create, drop)]
