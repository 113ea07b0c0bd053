"""Checking the length that a WAV or AIFF header states against the audio that is there.

A recorder writes the length last, and a pipe cannot go back to write it at all.
"""

import os
import re
from dataclasses import dataclass, field
from typing import BinaryIO, Literal

_ByteOrder = Literal["little", "big"]

_ORDERS: dict[bytes, _ByteOrder] = {
    b"RIFF": "little",
    b"RF64": "little",
    b"BW64": "little",
    b"RIFX": "big",
    b"FORM": "big",
}
_UNKNOWN = 0xFFFFFFFF
_SMALLEST_PLACEHOLDER = 0x7F000000  # sox, arecord and others write about 2 GB for "unknown"
_MOST_CHUNKS = 1000
_TRAILERS = (b"TAG", b"ID3", b"id3 ", b"APETAGEX", b"LIST")


@dataclass(frozen=True)
class LengthCheck:
    patches: dict[int, bytes] = field(default_factory=dict)  # offset: the bytes to read there
    understated: bool = False  # more audio follows the stated end
    cut_off: bool = False  # the file ends before the stated end


def check_length(file: BinaryIO) -> LengthCheck:
    """What is wrong with the header, and how to mend it. Other formats pass unchanged."""
    end = file.seek(0, os.SEEK_END)
    head = _read(file, 0, 36)
    order = _ORDERS.get(head[:4])
    if order is None or head[8:12] not in (b"WAVE", b"AIFF", b"AIFC"):
        return LengthCheck()
    start = _audio_start(file, order, end)
    if start is None:
        return LengthCheck()
    wide = head[12:16] == b"ds64"
    field_at, width = (28, 8) if wide else (start - 4, 4)
    stated, present = int.from_bytes(_read(file, field_at, width), order), end - start
    if stated == present or (stated < present and _ends_at(file, start + stated, end, order)):
        return LengthCheck()
    if head[:4] == b"FORM":
        largest = 0x7FFFFFF0
        patches = {
            4: min(end - 8, largest).to_bytes(4, order),
            field_at: min(present, largest - start).to_bytes(4, order),
        }
    else:
        patches = {field_at: (present if wide else min(present, _UNKNOWN)).to_bytes(width, order)}
    placeholder = stated == 0 or _SMALLEST_PLACEHOLDER <= stated <= _UNKNOWN or stated >> 62 > 0
    return LengthCheck(
        patches,
        understated=stated < present and not placeholder,
        cut_off=stated > present and not placeholder,
    )


def _audio_start(file: BinaryIO, order: _ByteOrder, end: int) -> int | None:
    offset = 12
    for _ in range(_MOST_CHUNKS):
        if offset + 8 > end:
            break
        header = _read(file, offset, 8)
        if header[:4] in (b"data", b"SSND"):
            return offset + 8
        size = int.from_bytes(header[4:], order)
        offset += 8 + size + size % 2
    return None


def _ends_at(file: BinaryIO, offset: int, end: int, order: _ByteOrder) -> bool:
    """Whether what follows `offset` is tags or another chunk, and so not more audio."""
    if end - offset < 8:
        return True
    for start in (offset, offset + 1):  # an odd chunk should be padded, but is not always
        header = _read(file, start, 8)
        fits = start + 8 + int.from_bytes(header[4:], order) <= end
        if header.startswith(_TRAILERS) or (fits and re.match(rb"[\w ]{4}", header)):
            return True
    return False


def _read(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)
