from typing import Any

from django.db import migrations

ADD = "INSERT INTO search_terms (rowid, terms) VALUES (new.recording_id, new.terms);"
REMOVE = (
    "INSERT INTO search_terms (search_terms, rowid, terms) "
    "VALUES ('delete', old.recording_id, old.terms);"
)
CREATE = {
    # Without fastupdate there is no list of pending entries for every search to read through.
    "postgresql": [
        "CREATE INDEX search_terms ON search_entry USING gin (terms) WITH (fastupdate = off)"
    ],
    "sqlite": [
        "CREATE VIRTUAL TABLE search_terms USING fts5(terms, content=search_entry, "
        "content_rowid=recording_id, tokenize=ascii, detail=none, columnsize=0)",
        f"CREATE TRIGGER search_insert AFTER INSERT ON search_entry BEGIN {ADD} END",
        f"CREATE TRIGGER search_delete AFTER DELETE ON search_entry BEGIN {REMOVE} END",
        "CREATE TRIGGER search_update AFTER UPDATE ON search_entry WHEN old.terms <> new.terms "
        f"BEGIN {REMOVE} {ADD} END",
    ],
}
DROP = {
    "postgresql": ["DROP INDEX search_terms"],
    "sqlite": [
        *(f"DROP TRIGGER search_{event}" for event in ("insert", "delete", "update")),
        "DROP TABLE search_terms",
    ],
}


def create(apps: Any, editor: Any) -> None:
    for statement in CREATE[editor.connection.vendor]:
        editor.execute(statement)


def drop(apps: Any, editor: Any) -> None:
    for statement in DROP[editor.connection.vendor]:
        editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("search", "0001_initial")]
    operations = [migrations.RunPython(create, drop)]
