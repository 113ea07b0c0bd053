"""The tags that FFmpeg passes over: APEv2, ID3v1 behind ID3v2, and all artists but the first."""

import os
import re
import struct
from typing import BinaryIO

from tinytag import TinyTag, TinyTagException

from analysis.io.legacy_text import readable

_ID3V1_BYTES = 128
_APE_FOOTER = struct.Struct("<8s4xIII8x")  # a mark, its size with the items, their count, flags
_LONGEST_APE_BYTES = 1 << 25
_APE_KEYS = {"year": "date", "album artist": "album_artist"}


def trailing_id3v1(file: BinaryIO) -> bytes:
    file.seek(max(file.seek(0, os.SEEK_END) - _ID3V1_BYTES, 0))
    tag = file.read()
    return tag if len(tag) == _ID3V1_BYTES and tag.startswith(b"TAG") else b""


def ape_tags(file: BinaryIO) -> tuple[dict[str, str], int | None]:
    """The text of an APE tag at the file's end or before its ID3v1 tag, and where it starts."""
    id3v1_bytes = len(trailing_id3v1(file))
    end = file.seek(0, os.SEEK_END) - id3v1_bytes
    if end < _APE_FOOTER.size:
        return {}, None
    file.seek(end - _APE_FOOTER.size)
    mark, size, count, tag_flags = _APE_FOOTER.unpack(file.read(_APE_FOOTER.size))
    if mark != b"APETAGEX" or not _APE_FOOTER.size <= size <= min(end, _LONGEST_APE_BYTES):
        return {}, None
    file.seek(end - size)
    items, place, tags = file.read(size - _APE_FOOTER.size), 0, {}
    for _ in range(min(count, 1000)):
        if (key_end := items.find(b"\0", place + 8)) < 0:
            break
        length, flags = struct.unpack_from("<II", items, place)
        key = items[place + 8 : key_end].decode("latin-1").lower()
        place = key_end + 1 + length
        if not flags & 6:  # text, and not a picture or a link
            values = items[key_end + 1 : place].decode(errors="surrogateescape").split("\0")
            tags[_APE_KEYS.get(key, key)] = "; ".join(filter(None, values))
    return tags, end - size - _APE_FOOTER.size * (tag_flags >> 31)  # the bit says: a header too


def all_artists(file: BinaryIO, known: str) -> str:
    """Each name once, with semicolons between. `known` is what FFmpeg found."""
    names = _names(known)
    file.seek(0)
    try:
        tag = TinyTag.get(file_obj=file, duration=False)
    except (TinyTagException, ValueError):
        return "; ".join(names)
    listed = [name for each in (tag.artist, *tag.other.get("artist", ())) for name in _names(each)]
    # An ID3v1 tag repeats the artist, cut to 30 bytes or in another script. That is nobody new.
    old = _names(trailing_id3v1(file)[33:63].partition(b"\0")[0].decode("latin-1"))
    if names and listed[:1] == names[:1]:
        names += [name for name in listed if name not in old]
    return "; ".join(dict.fromkeys(names))


def _names(text: str | None) -> list[str]:
    return [name for part in re.split("[;\0]", text or "") if (name := readable(part))]
