"""Finding the recordings that a sheet's row is about."""

import unicodedata
from collections import defaultdict
from pathlib import Path

from analysis.errors import InputError
from mirdb.catalog import originals
from mirdb.catalog.models import Recording
from mirdb.review.sheets.reading import Row, Sheet, existing_file, file_names


class Matcher:
    """It tries the checksum, then the file's name. Ids and titles serve only without those."""

    def __init__(self, sheet: Sheet, folder: Path | None) -> None:
        self.folder = folder
        self.keys: list[str] = [key for key in ("sha256", "file") if key in sheet.headings] or [
            "id" if "id" in sheet.headings else "title"
        ]
        self.sizes: dict[int, int] = {}
        self.index: dict[tuple[str, str], list[int]] = defaultdict(list)
        known = Recording.objects.kept().values_list(
            "id", "sha256", "file_name", "title", "size_bytes"
        )
        for pk, sha256, file_name, title, size_bytes in known.order_by("id").iterator():
            self.sizes[pk] = size_bytes
            self.index["sha256", sha256].append(pk)
            self.index["file", _folded(file_name)].append(pk)
            self.index["stem", _folded(Path(file_name).stem)].append(pk)
            if self.keys == ["title"]:
                self.index["title", _folded(title)].append(pk)

    def match(self, row: Row) -> list[int | None]:
        """The id for each file that the row lists. Raises InputError unless one is found."""
        key = next((key for key in self.keys if key in row.cells), None)
        if key is None:
            raise InputError(f"its {self.keys[-1]} is empty, so it names no recording.")
        text, found = row.cells[key], list[int | None]()
        if key == "file":
            found += map(self._by_file, file_names(row))
        elif key == "id" and (digits := text.removesuffix(".0")).isdecimal() and len(digits) < 19:
            found.append(int(digits) if int(digits) in self.sizes else None)
        else:
            found.append(self._only("stem" if key == "id" else key, text))
        if not any(found):
            raise InputError(
                f"no recording has the {key} {text}. Add it first, or correct the row."
            )
        return found

    def _by_file(self, name: str) -> int | None:
        base = name.rpartition("/")[2]
        if self.folder and (path := existing_file(self.folder, name)):
            named = self.index.get(("file", _folded(base)), [])
            if len(named) == 1 and self.sizes[named[0]] == path.stat().st_size:
                return named[0]
            return self._only("sha256", originals.digest(path))
        return self._only("file", base) or self._only("stem", base)

    def _only(self, key: str, text: str) -> int | None:
        ids = self.index.get((key, _folded(text)), [])
        if len(ids) > 1:
            raise InputError(
                f"{text} fits {len(ids)} recordings (ids {', '.join(map(str, ids[:5]))}). "
                "Start from an exported list, whose checksums tell them apart."
            )
        return ids[0] if ids else None


def _folded(text: str) -> str:
    # A Mac decomposes the accents of file names.
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())
