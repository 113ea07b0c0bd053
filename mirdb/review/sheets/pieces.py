"""Pieces from the rows of a spreadsheet, and from the other files that list them."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.io.cells import read_rows
from analysis.io.piece_lists import Listed, read_piece_list
from analysis.registry import CORRECTABLE_TAGS
from mirdb.catalog.inheritance import TAPE_WIDE, is_inherited
from mirdb.catalog.models import Track
from mirdb.catalog.piece_times import MOST_PIECES
from mirdb.catalog.readers import read_apart
from mirdb.review.sheets import columns
from mirdb.review.sheets.describing import DESCRIBED, Describer
from mirdb.review.sheets.reading import HEADER_WITHIN_ROWS, Row, file_names, sheet_of

_TAGS = tuple(tag.field for tag in CORRECTABLE_TAGS.values())


def read_pieces(
    path: Path, tape: Track, *, name: str | None = None, keep_extra: bool = False
) -> tuple[list[Listed], list[str]]:
    """The pieces, and the columns that are left out. Raises InputError.

    Of a sheet that is about several files, only the rows of this tape's are read.
    """
    return read_apart(_read, path, tape.file_name, keep_extra, name=name or path.name)


def pieces_in_rows(rows: Iterable[Row], describer: Describer) -> list[Listed]:
    """As `review.changes` takes a tape's pieces."""
    pieces = []
    for row in rows:
        piece: dict[str, Any] = {"row": f"row {row.number}"}
        if row.overflows:
            raise InputError(
                f"Row {row.number}: it has more cells than headings. Quote any text with a comma."
            )
        for column, text in row.cells.items():
            if column in columns.TIMES:
                piece[column] = text
            elif column in DESCRIBED or (column in _TAGS and text.casefold() == "unknown"):
                continue
            elif column in (*_TAGS, "tonic_hz") or is_inherited(column):
                if damage := columns.damage(text):
                    raise InputError(
                        f"Row {row.number}: {describer.sheet.headings[column]} {damage}"
                    )
                piece[column] = columns.value_of(column, text)
        described, faults = describer.read(row)
        if faults:
            raise InputError(f"Row {row.number}: {faults[0]}")
        pieces.append(
            piece | {name: each for name, each in described.items() if is_inherited(name)}
        )
    return pieces


def _read(
    path: Path, file_name: str, keep_extra: bool, *, name: str
) -> tuple[list[Listed], list[str]]:
    try:
        if listed := read_piece_list(path, name=name):
            return listed, []
        fault = None
    except InputError as error:  # a sheet's title may end in a time, as a line of a list does
        fault = error
    lines = enumerate(read_rows(path, name=name), start=1)
    headed = (cells for _, cells in islice(lines, HEADER_WITHIN_ROWS))
    if not (headings := next((each for each in headed if "start_s" in columns.places(each)), None)):
        raise fault or InputError(
            f"{name}: no pieces were found in it. Give a cue sheet, a file of chapters, Audacity "
            "labels, or a spreadsheet with a column headed start."
        )
    sheet = sheet_of(name, headings, lines)
    rows = list(sheet.rows)
    if len({_stem(each) for row in rows for each in file_names(row)}) > 1:
        rows = [row for row in rows if _stem(file_name) in map(_stem, file_names(row))]
    if not rows:
        raise InputError(f"{name}: it has no row about {file_name}. Add one for each piece.")
    describer = Describer(sheet, keep_extra=keep_extra)
    left_out = [] if keep_extra or sheet.is_export else describer.others
    if not sheet.is_export:  # these are the whole tape's, and a list sets only its pieces
        left_out += [each for column, each in sheet.headings.items() if column in TAPE_WIDE]
    return pieces_in_rows(rows[: MOST_PIECES + 1], describer), left_out


def _stem(name: str) -> str:
    return Path(name).stem.casefold()
