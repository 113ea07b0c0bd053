"""Chained Ogg: whole files one after another, as from a stream's recorder or from `cat`."""

import os
import re
from typing import BinaryIO

# A stream's first page: no time has passed, and its number is 0.
_FIRST_PAGE = re.compile(rb"OggS\x00\x02\x00{8}....\x00{4}", re.DOTALL)
_HEADER_BYTES = 27
_READ_BYTES = 1 << 22


def links(file: BinaryIO, start: int) -> list[range]:
    """The bytes of each link. FFmpeg goes on to the next only if it is coded like the last."""
    end = file.seek(0, os.SEEK_END)
    starts, group_end = [], -1
    for offset in range(start, end, _READ_BYTES):
        file.seek(offset)
        data = file.read(_READ_BYTES + _HEADER_BYTES + 255)
        for page in _FIRST_PAGE.finditer(data):
            if page.start() >= _READ_BYTES:
                break
            # The first pages of streams that play together stand side by side.
            if offset + page.start() != group_end:
                starts.append(offset + page.start())
            table = data[page.start() + _HEADER_BYTES - 1 : page.start() + _HEADER_BYTES + 255]
            table = table or b"\0"
            group_end = (
                offset + page.start() + _HEADER_BYTES + table[0] + sum(table[1:][: table[0]])
            )
    starts = [start, *starts[1:]]
    return [range(*pair) for pair in zip(starts, [*starts[1:], end], strict=True)]
