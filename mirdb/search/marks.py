"""Filters' values as terms of the full-text index, which can then meet them with the text.

A mark only narrows a search down. Each row that it leads to is still checked in the catalog.
"""

import zlib

MARK = "f"  # a kind of term, beside those of `terms`
MARKED_COLUMNS = ("gender", "nasality", "cycle_beats")  # besides names and collections


def mark(name: str, value: object) -> str:
    """A checksum, since a term holds no punctuation. Two values that share one do no harm."""
    return f"{MARK}{zlib.crc32(f'{name}={value}'.encode(errors='replace')):08x}"
