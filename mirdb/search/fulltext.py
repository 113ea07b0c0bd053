"""A column of search terms, matched through each database's own full-text index.

PostgreSQL keeps it as a tsvector under a GIN index. SQLite keeps it as text, which triggers copy
into an FTS5 table. Neither database's word parser is used: `terms` has done that work.
"""

from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.sql.compiler import SQLCompiler

from mirdb.search.terms import Wanted


class TermsField(models.TextField):
    """Terms with spaces between them."""

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "tsvector" if connection.vendor == "postgresql" else "text"


@TermsField.register_lookup
class Has(models.Lookup):
    """`terms__has=wanted`: one term of every group is there."""

    lookup_name = "has"
    prepare_rhs = False

    def as_postgresql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        column, _ = self.process_lhs(compiler, connection)
        query = _written_out(self.rhs, quote="'", prefix=":*", either=" | ", both=" & ")
        return f"{column} @@ %s::tsquery", [query]

    def as_sqlite(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Any:
        entry = compiler.quote_name_unless_alias(self.lhs.alias)
        query = _written_out(self.rhs, quote='"', prefix="*", either=" OR ", both=" AND ")
        matches = "SELECT rowid FROM search_terms WHERE search_terms MATCH %s"
        return f"{entry}.recording_id IN ({matches})", [query]


def _written_out(wanted: Wanted, *, quote: str, prefix: str, either: str, both: str) -> str:
    groups = (
        either.join(quote + term.text + quote + prefix * term.prefix for term in sorted(group))
        for group in wanted
    )
    return both.join(f"({group})" for group in groups)
