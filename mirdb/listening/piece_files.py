"""A tape's list of pieces as files, each of which can be corrected and imported again."""

from collections.abc import Iterator

from mirdb.catalog.models import Track
from mirdb.catalog.results import pieces_in_use
from mirdb.search.export import as_csv

COLUMNS = ("start_s", "end_s", "tonic_hz", "gender", "nasality_score", "raga", "tala", "title")


def pieces_table(tape: Track) -> Iterator[str]:
    rows = ({name: getattr(piece, name) for name in COLUMNS} for piece in pieces_in_use(tape))
    return as_csv(list(COLUMNS), rows)


def pieces_labels(tape: Track) -> Iterator[str]:
    for piece in pieces_in_use(tape):
        yield f"{piece.start_s:.6f}\t{piece.end_s:.6f}\t{' '.join(piece.title.split())}\n"
