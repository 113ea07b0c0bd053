"""Telling the kinds of trace file apart by their first bytes."""

import re
from pathlib import Path
from typing import Literal

from analysis.io.cells import EXCEL_97_MAGIC, ZIP_MAGIC, is_workbook, text_encoding

Container = Literal["npy", "zip", "matlab", "hdf5", "table"]

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"


def container_of(path: Path) -> Container | None:
    with path.open("rb") as file:
        head = file.read(4096)
    if any(head.startswith(_HDF5_MAGIC, offset) for offset in (0, 512, 1024, 2048)):
        return "hdf5"
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return "matlab"
    if head.startswith(ZIP_MAGIC):
        return "zip"
    if head.startswith(EXCEL_97_MAGIC):
        return "table"
    text = head.decode(text_encoding(head) or "latin-1", errors="replace").lstrip()
    is_text = not re.search(r"[\x00-\x08\x0e-\x19]", text.rstrip("\0"))
    is_document = text.startswith(("<", "%PDF", "{", "#EXTM3U"))
    return "table" if is_text and not is_document and re.search(r"\d", text) else None


def is_table(path: Path) -> bool:
    container = container_of(path)
    return container == "table" or (container == "zip" and is_workbook(path))
