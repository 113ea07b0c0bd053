"""NumPy, zip, MATLAB and HDF5 files as one kind of thing: numeric arrays by path.

Nothing here unpickles, follows a link out of the file, or loads an array of unchecked size.
"""

import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
import scipy.io
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.io.traces.found import check_size, check_unpacked

MOST_ENTRIES = 200_000
_MOST_CELLS = 20_000  # of a MATLAB v7.3 cell array, each of which is opened by itself
_MATLAB_COMPRESSED = 15


@dataclass(frozen=True)
class Entry:
    shape: tuple[int, ...]
    read: Callable[[], NDArray[Any]]
    is_text: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def load(self) -> NDArray[Any]:
        check_size(self.size * (100 if self.is_text else 1))
        return self.read()

    def texts(self) -> list[str]:
        cells = self.load().ravel().tolist()
        return [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in cells]


Tree = dict[str, Entry]


def npy_entry(open_file: Callable[[], AbstractContextManager[IO[bytes]]]) -> Entry | None:
    """None for an array of Python objects, which is a pickle."""
    with open_file() as file:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        formats = np.lib.format
        header = formats.read_array_header_1_0 if first_version else formats.read_array_header_2_0
        shape, _, dtype = header(file)
    if dtype.kind not in "biufUS":
        return None

    def read() -> NDArray[Any]:
        check_unpacked(math.prod(shape) * dtype.itemsize)
        with open_file() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    return Entry(shape, read, dtype.kind in "US")


def files_tree(paths: dict[str, Path]) -> Tree:
    entries = {name: npy_entry(partial(_opened, path)) for name, path in paths.items()}
    return {name: entry for name, entry in entries.items() if entry}


def _opened(path: Path) -> IO[bytes]:
    return path.open("rb")


def zip_tree(archive: zipfile.ZipFile) -> Tree:
    """The .npy members. Nothing is extracted, so their names are only names."""
    members = [
        member
        for member in archive.infolist()
        if member.filename.endswith(".npy") and "/._" not in f"/{member.filename}"
    ]
    _check_count(len(members))
    entries = {
        member.filename.replace("\\", "/")[:-4]: npy_entry(partial(archive.open, member))
        for member in members
    }
    return {name: entry for name, entry in entries.items() if entry}


def matlab_tree(path: Path) -> Tree:
    """A MATLAB v5 to v7 file, with its structs and cells flattened to paths."""
    _check_matlab_size(path)
    with path.open("rb") as file:
        variables = scipy.io.loadmat(file, simplify_cells=True)
    return dict(_flatten("", {k: v for k, v in variables.items() if not k.startswith("__")}))


def hdf5_tree(file: h5py.File) -> Tree:
    """Every dataset. MATLAB v7.3 arrays are turned back to the way MATLAB shows them."""
    links: list[tuple[str, Any]] = []
    file.visititems_links(lambda name, link: links.append((name, link)))
    _check_count(len(links))
    for name, link in links:
        if isinstance(link, h5py.ExternalLink):
            raise _outside(name)
    tree: Tree = {}
    for name, _ in links:
        if not name.startswith(("#", "specifications/")):
            tree.update(_hdf5_entries(name, file.get(name)))
    return tree


def _hdf5_entries(name: str, item: Any, *, in_cell: bool = False) -> Iterator[tuple[str, Entry]]:
    if isinstance(item, h5py.Group) and in_cell:
        for key in item:
            if isinstance(child := item.get(key), h5py.Dataset):
                yield from _hdf5_entries(f"{name}/{key}", child, in_cell=True)
    if not isinstance(item, h5py.Dataset):
        return
    # Before its shape is asked for, which may open the other files.
    if item.is_virtual or item.external:
        raise _outside(name)
    if item.shape is None:
        return
    matlab_class = item.attrs.get("MATLAB_class")

    def read() -> NDArray[Any]:
        check_unpacked(max(item.size, math.prod(item.chunks or ())) * item.dtype.itemsize)
        values = np.asarray(item[()])
        return values if matlab_class is None else values.T

    if h5py.check_ref_dtype(item.dtype):
        if matlab_class == b"cell" and item.size <= _MOST_CELLS and not in_cell:
            for index, reference in enumerate(read().ravel()):
                path = f"{name}/{index}" if item.size > 1 else name
                yield from _hdf5_entries(path, item.file[reference], in_cell=True)
    elif h5py.check_string_dtype(item.dtype):
        yield name, Entry(item.shape, read, is_text=True)
    elif item.dtype.kind in "biuf" and matlab_class != b"char":
        yield name, Entry(item.shape if matlab_class is None else item.shape[::-1], read)


def _outside(name: str) -> InputError:
    return InputError(
        f"{name!r} is a link to another file, and links are not followed. "
        "Save a copy that holds its own data."
    )


def _check_count(entries: int) -> None:
    if entries > MOST_ENTRIES:
        raise InputError(f"it has over {MOST_ENTRIES:,} parts. Save the traces by themselves.")


def _flatten(path: str, value: Any) -> Iterator[tuple[str, Entry]]:
    if isinstance(value, dict):
        for key, child in value.items():
            yield from _flatten(f"{path}/{key}".lstrip("/"), child)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        children = value if isinstance(value, list) else list(value.ravel())
        if children and all(isinstance(child, str) for child in children):
            yield from _flatten(path, np.array(children))
        else:
            yield from _flatten(path, dict(enumerate(children)))
    elif (array := np.asarray(value)).dtype.kind in "biufU":
        yield path, Entry(array.shape, lambda: array, array.dtype.kind == "U")


def _check_matlab_size(path: Path) -> None:
    """SciPy inflates every variable at once, so measure them first, a piece at a time."""
    total = 0
    with path.open("rb") as file:
        order = "<" if file.read(128).endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if end > path.stat().st_size:
                raise EOFError("it ends early")
            total += size
            inflater, start = zlib.decompressobj(), total
            while kind == _MATLAB_COMPRESSED and file.tell() < end:
                piece = inflater.decompress(file.read(min(end - file.tell(), 1 << 14)))
                if total == start and len(piece) >= 8:  # the size that it states is known at once
                    check_unpacked(start + struct.unpack_from(f"{order}II", piece)[1])
                total += len(piece)
                check_unpacked(total)
            check_unpacked(total)
            file.seek(end)
