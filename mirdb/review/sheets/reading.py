"""A metadata sheet's rows, from CSV or Excel. It needs no database."""

import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from analysis.errors import InputError
from analysis.io.cells import is_binary, is_workbook, read_rows, sheet_names, text_encoding
from mirdb.catalog.readers import read_apart
from mirdb.review.sheets import columns

HEADER_WITHIN_ROWS = 30
MOST_ROWS = 100_000
LARGEST_BYTES = 100_000_000


@dataclass(frozen=True)
class Row:
    number: int  # as a spreadsheet shows it
    cells: dict[str, str]  # by column, without the empty ones
    overflows: bool  # it has text beyond the last heading, so its cells may have shifted
    others: dict[str, str] = field(default_factory=dict)  # by heading: those of no known column


@dataclass(frozen=True)
class Sheet:
    name: str
    headings: dict[str, str]  # the sheet's own word for each column that is used
    ignored: tuple[str, ...]
    rows: tuple[Row, ...]
    code_page_guessed: bool

    @property
    def is_export(self) -> bool:
        return {"sha256", "revision"} <= self.headings.keys()

    def files(self, folder: Path) -> list[Path]:
        """The file that each row describes, where it exists. Of several, that is the first."""
        found = (existing_file(folder, each) for row in self.rows for each in file_names(row)[:1])
        return list(dict.fromkeys(filter(None, found)))


def file_names(row: Row) -> list[str]:
    names = columns.listed(row.cells.get("file", "").replace("\\", "/"))
    # A semicolon may also be part of one name, as in "Todi; live.mp3".
    if len(names) > 1 and not all(Path(name).suffix for name in names):
        names = [row.cells["file"].replace("\\", "/")]
    folder = row.cells.get("folder", "").replace("\\", "/").rstrip("/")
    return [name if "/" in name or not folder else f"{folder}/{name}" for name in names]


def existing_file(folder: Path, name: str) -> Path | None:
    """The file at that path from the folder, or else of that name in the folder itself."""
    try:
        return next(filter(Path.is_file, (folder / name, folder / Path(name).name)), None)
    except (OSError, ValueError):
        return None


def is_sheet(path: Path) -> bool:
    """Whether a file is a table about recordings, and not sound or a table of traces."""
    try:
        likely = path.is_file() and _may_be_table(path)
        return likely and read_apart(_has_headings, path, name=path.name)
    except (InputError, OSError, zipfile.BadZipFile):
        return False


def read_sheet(path: Path, *, name: str | None = None) -> Sheet:
    """Raises InputError, which names the file, the cause and the way out."""
    name = name or path.name
    if path.stat().st_size > LARGEST_BYTES:
        raise InputError(f"{name}: it is over {LARGEST_BYTES // 10**6} MB. Split the sheet.")
    return read_apart(_read_sheet, path, name=name)


def _has_headings(path: Path, *, name: str) -> bool:
    return _table(path, name) is not None


def _read_sheet(path: Path, *, name: str) -> Sheet:
    if not (table := _table(path, name)):
        raise InputError(
            f"{name}: no row of headings was found. A sheet needs a column that names the "
            f"recording (file, id or title) and one to set: {', '.join(columns.VALUES)}."
        )
    headings, body = table
    places = columns.places(headings)
    names = [columns.folded(heading) for heading in headings]
    for place in places.values():
        if names.count(names[place]) > 1:
            raise InputError(f"{name}: two columns are headed {headings[place]}. Remove one.")

    sheet = sheet_of(name, headings, body)
    if not sheet.rows:
        raise InputError(f"{name}: there is nothing under the headings. Add a row per recording.")
    return replace(sheet, code_page_guessed=_is_legacy_text(path))


def sheet_of(name: str, headings: list[str], body: Iterable[tuple[int, list[str]]]) -> Sheet:
    """From a row of headings and the numbered rows below it."""
    places = columns.places(headings)
    others: dict[str, int] = {}
    for at, heading in enumerate(" ".join(columns.text_of(each).split()) for each in headings):
        if heading and at not in places.values():
            others[f"{heading} ({at + 1})" if heading in others else heading] = at
    rows = []
    for number, cells in body:
        texts = [columns.text_of(cell) for cell in cells]
        filled, rest = (
            {key: texts[at] for key, at in each.items() if at < len(texts) and texts[at]}
            for each in (places, others)
        )
        # Files that were joined end to end repeat their headings.
        if filled and columns.places(cells) != places:
            rows.append(Row(number, filled, any(texts[len(headings) :]), rest))
        if len(rows) > MOST_ROWS:
            raise InputError(f"{name}: it has over {MOST_ROWS:,} rows. Split the sheet.")
    used = {column: headings[place] for column, place in places.items()}
    return Sheet(name, used, tuple(others), tuple(rows), code_page_guessed=False)


def _may_be_table(path: Path) -> bool:
    """A quick look, since every file of an import is asked."""
    with path.open("rb") as file:
        head = file.read(4096)
    is_text = not is_binary(head.decode("latin-1")) or text_encoding(head)
    return path.stat().st_size <= LARGEST_BYTES and bool(is_text or is_workbook(path))


def _is_legacy_text(path: Path) -> bool:
    content = path.read_bytes()
    try:
        content.decode()
    except UnicodeDecodeError:
        return not (text_encoding(content[:4096]) or is_workbook(path))
    return False


def _table(path: Path, name: str) -> tuple[list[str], Iterator[tuple[int, list[str]]]] | None:
    """The headings and the numbered rows below them, from the first sheet that has headings."""
    for sheet in _sheets(path):
        rows = enumerate(read_rows(path, name=name, sheet=sheet), start=1)
        for _, cells in islice(rows, HEADER_WITHIN_ROWS):
            found = columns.places(cells).keys()
            key = next((each for each in (*columns.KEYS, "title") if each in found), None)
            settable = (found & columns.VALUES.keys()) - {key}
            settable |= found & {"start_s"} if key in ("file", "sha256") else set()
            # Tables of ROIs have an id and an area too.
            if key and settable and (key in ("file", "sha256") or settable != {"area"}):
                return cells, rows
    return None


def _sheets(path: Path) -> Iterator[str | None]:
    # Reading the first also turns a damaged file into an InputError.
    yield None
    if is_workbook(path):
        yield from sheet_names(path)[1:]
