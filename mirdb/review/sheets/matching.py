"""Finding the recordings that a sheet's row is about."""

import math
import unicodedata
from collections import defaultdict
from pathlib import Path

from analysis.errors import InputError
from mirdb.catalog import originals
from mirdb.catalog.models import Recording
from mirdb.review.sheets.reading import Row, Sheet, existing_file, file_names

_Parts = tuple[str, ...]
_CERTAIN = math.inf  # the fit of a file that was found on the disk, at the row's very path


class Matcher:
    """It tries the checksum, then the file's path. Ids and titles serve only without those.

    A path fits a recording's if one ends in the other, and the better the more folders they share.
    A recording goes to the path that fits it best, and to none if two paths fit it equally.
    """

    def __init__(self, sheet: Sheet, folder: Path | None) -> None:
        self.folder = folder
        self.keys: list[str] = [key for key in ("sha256", "file") if key in sheet.headings] or [
            "id" if "id" in sheet.headings else "title"
        ]
        self.sizes: dict[int, int] = {}
        self.index: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._paths: dict[int, str] = {}
        self._folders: dict[int, _Parts] = {}
        files = Recording.objects.kept().files()
        known = files.values_list("id", "sha256", "folder", "file_name", "title", "size_bytes")
        for pk, sha256, kept_in, file_name, title, size_bytes in known.order_by("id").iterator():
            self.sizes[pk] = size_bytes
            self._paths[pk] = f"{kept_in}/{file_name}".lstrip("/")
            self._folders[pk] = _parts(kept_in)
            self.index["sha256", sha256].append(pk)
            self.index["file", _folded(file_name)].append(pk)
            self.index["stem", _folded(Path(file_name).stem)].append(pk)
            if self.keys == ["title"]:
                self.index["title", _folded(title)].append(pk)
        # A piece has its tape's file, so only an id or an exported key names it.
        for pk, key in Recording.objects.kept().exclude(tape=None).values_list("id", "sha256"):
            self.sizes[pk] = 0
            self.index["sha256", key].append(pk)

        names = {name for row in sheet.rows for name in file_names(row)}
        self._fits = {name: self._fits_of(name) for name in sorted(names)}
        self._claims: dict[int, dict[float, list[str]]] = defaultdict(lambda: defaultdict(list))
        for name, fits in self._fits.items():
            for pk, fit in fits.items():
                self._claims[pk][fit].append(name)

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
            ids = self.index.get(("stem" if key == "id" else key, _folded(text)), [])
            if key == "sha256":  # which the planes of one file share
                ids = [pk for pk in ids if str(pk) == row.cells.get("id")] or ids
            found.append(self._only(ids, text))
        if any(found):
            return found
        if key == "file" and (names := file_names(row)) and (others := self._namesakes(names[0])):
            raise InputError(
                f"no recording has the file {names[0]}. The archive's file of that name is "
                f"{self._listed(others)}. Add this one first, or correct the row's folder."
            )
        raise InputError(f"no recording has the {key} {text}. Add it first, or correct the row.")

    def _by_file(self, name: str) -> int | None:
        fits = {pk: fit for pk, fit in self._fits[name].items() if fit == max(self._claims[pk])}
        best = max(fits.values(), default=None)
        pk = self._only([pk for pk, fit in fits.items() if fit == best], name)
        if pk is None or best is None or best == _CERTAIN:
            return pk
        for rival in self._claims[pk][best]:
            has_better = max(self._fits[rival].values()) > best
            if not has_better and _parts(rival)[:-1] != _parts(name)[:-1]:
                raise InputError(
                    f"both {name} and {rival} fit the archive's {self._paths[pk]} (id {pk}). "
                    "Remove the row that is about another file."
                )
        return pk

    def _fits_of(self, name: str) -> dict[int, float]:
        if self.folder and (path := existing_file(self.folder, name)):
            fit = _CERTAIN if path == self.folder / name else 0
            return dict.fromkeys(self._by_content(path), fit)
        folders = _parts(name)[:-1]
        shared = {pk: _shared(folders, self._folders[pk]) for pk in self._namesakes(name)}
        return {pk: count for pk, count in shared.items() if count is not None}

    def _by_content(self, path: Path) -> list[int]:
        """A file that was imported from this very folder need not be read again."""
        folders, size_bytes = _parts(str(path.absolute().parent)), path.stat().st_size
        same = [
            pk
            for pk in self._namesakes(path.name)
            if self.sizes[pk] == size_bytes and _shared(folders, self._folders[pk])
        ]
        return same if len(same) == 1 else self.index.get(("sha256", originals.digest(path)), [])

    def _namesakes(self, name: str) -> list[int]:
        base = _folded(name.rpartition("/")[2])
        return self.index.get(("file", base)) or self.index.get(("stem", base), [])

    def _only(self, ids: list[int], text: str) -> int | None:
        if len(ids) > 1:
            raise InputError(
                f"{text} fits {len(ids)} recordings: {self._listed(ids)}. Give its folder too, or "
                "start from an exported list, whose checksums tell them apart."
            )
        return ids[0] if ids else None

    def _listed(self, ids: list[int]) -> str:
        return ", ".join(f"{self._paths[pk]} (id {pk})" for pk in ids[:5])


def _shared(one: _Parts, other: _Parts) -> int | None:
    """How many folders two paths end in alike, or None if they part before one of them ends."""
    count = min(len(one), len(other))
    return count if one[len(one) - count :] == other[len(other) - count :] else None


def _parts(path: str) -> _Parts:
    return tuple(_folded(part) for part in path.split("/") if part not in ("", ".", ".."))


def _folded(text: str) -> str:
    # A Mac decomposes the accents of file names.
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())
