"""Arrays in the NPY format, read a slice at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

Index = int | slice

TOO_SHORT = "a stored array is shorter than its manifest says"


@dataclass(frozen=True)
class StoredArray:
    """Indexing by rows, or by rows and columns, reads only that part of the file."""

    open: Callable[[], IO[bytes]]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    offset: int  # of the first element, in bytes

    def __len__(self) -> int:
        return self.shape[0]

    def read(self) -> NDArray[Any]:
        whole = np.empty(self.shape, self.dtype)
        with self.open() as file:
            self._fill(whole, file, 0)
        return whole

    def __getitem__(self, key: Index | tuple[Index, Index]) -> NDArray[Any]:
        indices = key if isinstance(key, tuple) else (key,)
        if len(indices) > len(self.shape):
            raise IndexError(f"too many indices for an array of shape {self.shape}")
        spans, picks = zip(*map(_span, indices, self.shape), strict=True)
        part = np.empty((*map(len, spans), *self.shape[len(spans) :]), self.dtype)
        row_size = math.prod(self.shape[1:])
        with self.open() as file:
            if part.shape[1:] == self.shape[1:]:
                self._fill(part, file, spans[0].start * row_size)
            else:
                skipped = spans[1].start * math.prod(self.shape[2:])
                self._fill_rows(part, file, [row * row_size + skipped for row in spans[0]])
        return part[picks]

    def _fill_rows(self, rows: NDArray[Any], file: IO[bytes], first_elements: list[int]) -> None:
        if rows.size and (read_parts := getattr(file, "read_parts", None)):  # a remote file
            starts = [self.offset + first * self.dtype.itemsize for first in first_elements]
            for row, content in zip(rows, read_parts(starts, rows[0].nbytes), strict=True):
                if len(content) < row.nbytes:
                    raise OSError(TOO_SHORT)
                row.flat = np.frombuffer(content, self.dtype)
        else:
            for row, first in zip(rows, first_elements, strict=True):
                self._fill(row, file, first)

    def _fill(self, target: NDArray[Any], file: IO[bytes], first_element: int) -> None:
        file.seek(self.offset + first_element * self.dtype.itemsize)
        unread = target.reshape(-1).view(np.uint8)
        while len(unread):
            chunk = file.read(min(len(unread), 1 << 24))
            if not chunk:
                raise OSError(TOO_SHORT)
            unread[: len(chunk)] = np.frombuffer(chunk, np.uint8)
            unread = unread[len(chunk) :]


def _span(index: Index, length: int) -> tuple[range, Index]:
    """The consecutive positions that cover an index, and what to pick from them."""
    chosen = range(length)[index]
    if isinstance(chosen, int):
        return range(chosen, chosen + 1), 0
    if not chosen:
        return range(0), slice(None)
    first, last = sorted((chosen[0], chosen[-1]))
    return range(first, last + 1), slice(None, None, chosen.step)
