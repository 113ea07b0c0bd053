"""CSV, TSV and Excel files as rows of text cells, however they were saved."""

import codecs
import csv
import datetime
import math
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import TextIO

import charset_normalizer
from python_calamine import CalamineError, CalamineWorkbook

from analysis.errors import InputError

ZIP_MAGIC = b"PK\x03\x04"
EXCEL_97_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
# A sheet is held whole, at many times the size of its XML.
LARGEST_WORKBOOK_BYTES = 500_000_000
MOST_SHEET_CELLS = 20_000_000
LONGEST_LINE = 100_000_000

_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY_BYTES = "mirdb-stray-bytes"
_SAMPLE_LINES = 60
_MISSING = {"", "na", "n/a", "#n/a", "#num!", "#div/0!", "#value!", "null", "none", "-", "--"}
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[.,]?([eE][-+]?\d+)?|nan", re.IGNORECASE)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' ]\d{2,3})*[,' ]\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_western)


def read_rows(
    path: Path, *, name: str | None = None, sheet: str | None = None
) -> Iterator[list[str]]:
    """Every row in order, with its cells trimmed; a blank line is an empty list.

    Content decides the format. `sheet` defaults to a workbook's first that has anything in it,
    and `name` is what messages call the file.
    """
    try:
        yield from _sheet_rows(path, sheet) if is_workbook(path) else _text_rows(path)
    except InputError as error:
        raise InputError(f"{name or path.name}: {error}") from error
    except (csv.Error, UnicodeError, CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name or path.name}: the table is damaged ({error}). Save it again as CSV."
        ) from error


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(8)
    if not head.startswith(ZIP_MAGIC):
        return head == EXCEL_97_MAGIC
    with zipfile.ZipFile(path) as archive:
        return not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())


def sheet_names(path: Path) -> list[str]:
    """A workbook's sheets that have anything in them."""
    book = _workbook(path)
    return [name for name in book.sheet_names if book.get_sheet_by_name(name).height]


def text_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show by a mark or by their zeros, if they do."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def is_binary(text: str) -> bool:
    """Stray NULs are left in tables by databases and crashes. Other files have other codes too."""
    return "\0" in text and len(re.findall(r"[\x01-\x08\x0e-\x19]", text)) > text.count("\n") / 20


def guessed_code_page(path: Path) -> str | None:
    """The old code page that a text table is read in, if it is not Unicode."""
    encoding = "utf-8" if is_workbook(path) else _encoding(path)
    return None if encoding.startswith("utf") else encoding


def decimal_mark(rows: Iterable[list[str]]) -> str:
    """The decimal mark of these rows' numbers: a point unless commas prove otherwise."""
    votes: Counter[str] = Counter()
    for cell in (cell for row in rows for cell in row if _NUMBER.fullmatch(cell)):
        last = max(".,", key=cell.rfind)
        if last in cell:
            # 1,234 may be a thousand and more, so it only breaks a tie.
            could_be_grouping = _GROUPED["," if last == "." else "."].fullmatch(cell)
            votes[last] += 1 if could_be_grouping else 1000
    return "," if votes[","] > votes["."] else "."


def parse_number(cell: str, *, decimal: str = ".") -> float:
    """A cell's value, NaN if it is empty or says so. Raises ValueError for any other text."""
    if cell.lower() in _MISSING:
        return math.nan
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(rf"[^-\d{decimal}]", "", cell)
    if "_" in cell:  # Python reads 1_2 as twelve, but in a table it is a name
        raise ValueError(cell)
    return float(cell.replace(decimal, "."))


def _workbook(path: Path) -> CalamineWorkbook:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK_BYTES:
                limit = f"{LARGEST_WORKBOOK_BYTES / 1e6:.0f} MB"
                raise InputError(f"the workbook unpacks to over {limit}. Save it as CSV.")
            for member in archive.namelist():
                if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                    _check_extent(archive.read(member))
    with path.open("rb") as file:
        return CalamineWorkbook.from_filelike(file)


def _check_extent(sheet_xml: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray far cell can ask for gigabytes."""
    letters = set(re.findall(rb"""\sr=["']([A-Z]{1,3})\d""", sheet_xml))
    rows = map(int, set(re.findall(rb"""\sr=["'][A-Z]{0,3}(\d{1,9})""", sheet_xml)))
    widths = (sum((c - 64) * 26**i for i, c in enumerate(reversed(each))) for each in letters)
    if max(widths, default=0) * max(rows, default=0) > MOST_SHEET_CELLS:
        raise InputError(f"a sheet spans over {MOST_SHEET_CELLS:,} cells. Save it as CSV.")


def _sheet_rows(path: Path, sheet: str | None) -> Iterator[list[str]]:
    book = _workbook(path)
    for name in [sheet] if sheet else book.sheet_names:
        if (cells := book.get_sheet_by_name(name)).height:
            for row in cells.to_python(skip_empty_area=False):
                yield [_as_text(cell) for cell in row]
            return


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell).strip()


def _text_rows(path: Path) -> Iterator[list[str]]:
    encoding = _encoding(path)
    errors = _STRAY_BYTES if encoding == "utf-8" else "strict"
    with path.open(encoding=encoding, errors=errors, newline="") as file:
        sample = list(islice(_lines(file), _SAMPLE_LINES))
        if is_binary("".join(sample)):
            raise InputError("this is not a table. Save it as CSV or as an Excel workbook.")
        declared = re.fullmatch(r'"?sep=(.)"?\s*', sample[0]) if sample else None
        delimiter = declared[1] if declared else _delimiter(sample)
        file.seek(0)
        # Files that were joined end to end keep their marks, and DOS ends one with Ctrl-Z.
        lines = (line.lstrip("\ufeff").rstrip("\x1a\0") for line in _lines(file))
        if declared:
            next(lines)
            yield []
        for row in _split(lines, delimiter):
            yield list(map(str.strip, row))


def _lines(file: TextIO) -> Iterator[str]:
    while line := file.readline(LONGEST_LINE + 1):
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"a line has over {LONGEST_LINE:,} characters, which is the limit. "
                "Give each frame one row, or save it as NPY."
            )
        yield line


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    trimmed = map(str.strip, lines) if delimiter == " " else lines
    return csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        if marked := text_encoding(file.read(4096)):
            return marked
        file.seek(0)
        lines = iter(lambda: file.readline(1 << 16), b"")
        unusual = b"".join(islice((line for line in lines if not line.isascii()), 2000))
        is_whole = not file.read(1)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(unusual, final=is_whole)
    except UnicodeDecodeError:
        letters = re.findall(r"[^\x00-\x7f]", unusual.decode(errors="replace"))
        if letters.count("\ufffd") <= len(letters) / 4:  # UTF-8, edited in an older program
            return "utf-8"
        # Western text has an accent here and there; other scripts fill whole words.
        if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", unusual):
            return "cp1252"
        guess = charset_normalizer.from_bytes(unusual).best()
        return guess.encoding if guess else "latin-1"
    return "utf-8"


def _delimiter(sample: list[str]) -> str:
    """The one that cuts most lines alike. The comma comes late, as it is also a decimal mark."""
    lines = [line for line in sample if line.strip()]

    def agreement(delimiter: str) -> float:
        try:
            rows = [row for row in _split(lines, delimiter) if len(row) > 1]
        except csv.Error:
            return 0
        if delimiter == " ":
            numeric = (row for row in rows if all(map(_NUMBER.fullmatch, row[1:])))
            rows = [row for row in numeric if not row[0].endswith(",")]
        commonest = max(Counter(map(len, rows)).values(), default=0)
        return (commonest + len(rows)) / 2

    scores = {delimiter: agreement(delimiter) for delimiter in "\t;| ,"}
    best = max(scores.values())
    if not best or _is_one_column_of_decimal_commas(lines):
        return ";"
    if best < len(lines) / 4:
        return ","
    return next(delimiter for delimiter, score in scores.items() if score >= 0.7 * best)


def _is_one_column_of_decimal_commas(lines: list[str]) -> bool:
    body = [line.strip() for line in lines[1:]]
    if not body or not all(re.fullmatch(r"-?\d+(,\d+)?([eE][-+]?\d+)?", line) for line in body):
        return False
    return "," not in lines[0] or any(re.search(r"^-0,|,0\d", line) for line in body)
