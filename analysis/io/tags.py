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
_LYRICS3_END = re.compile(rb"(\d{6})LYRICS200")
# ID3v2.3 puts a slash between performers. AC/DC and "s/o" are too short to be two.
_SLASH = re.compile(r"(?<=[^\s/<]{3})\s*/(?=[^/]{3})")
_APE_KEYS = {"year": "date", "album artist": "album_artist"}


def trailing_id3v1(file: BinaryIO, end: int | None = None) -> bytes:
    file.seek(max((end or file.seek(0, os.SEEK_END)) - _ID3V1_BYTES, 0))
    tag = file.read(_ID3V1_BYTES)
    # An APE tag can have TAG just there too: in its header, if it is 131 bytes long.
    is_ape = tag[-_APE_FOOTER.size :].startswith(b"APETAGEX")
    return tag if len(tag) == _ID3V1_BYTES and tag.startswith(b"TAG") and not is_ape else b""


def ape_tags(file: BinaryIO) -> tuple[dict[str, str], int | None]:
    """The text of an APE tag at the file's end or before its older tags, and where it starts."""
    id3v1_bytes = len(trailing_id3v1(file))
    end = file.seek(0, os.SEEK_END) - id3v1_bytes
    file.seek(max(end - 15, 0))
    if lyrics := _LYRICS3_END.match(file.read(15)):
        end -= int(lyrics[1]) + 15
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
    file.seek(0)
    slashes = file.read(4) in (b"ID3\2", b"ID3\3")
    names = _names(known, slashes)
    listed = [name for each in _listed_artists(file) for name in _names(each, slashes)]
    # An ID3v1 tag repeats the artist, cut to 30 bytes or in another script. That is nobody new.
    old = _names(trailing_id3v1(file)[33:63].partition(b"\0")[0].decode("latin-1"), slashes)
    if names and names[0] in listed:
        names += [name for name in listed if name not in old]
    names = list(dict.fromkeys(names))
    # Picard writes the credit "Amara feat. Uma", and then Amara and Uma once more.
    return "; ".join(name for name in names if sum(other in name for other in names) < 3)


def _listed_artists(file: BinaryIO) -> list[str | None]:
    file.seek(0)
    try:
        tag = TinyTag.get(file_obj=file, duration=False)
    except (TinyTagException, ValueError):
        return []
    return [tag.artist, *tag.other.get("artist", ())]


def _names(text: str | None, slashes: bool) -> list[str]:
    text = _SLASH.sub(";", text or "") if slashes else text or ""
    return [name for part in re.split("[;\0]", text) if (name := readable(part))]
