"""Readable text from file names and tags whose code page nobody wrote down.

Titles are too short for a general charset detector. Each code page is scored instead by how likely
its language is to produce these very bytes, from little more than which letters are common.
"""

import math
import os
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import PurePath

_RARE = -9.0  # the log probability, per byte, of a character that the language hardly uses
_PRIORS = {"cp1252": 5.0, "cp1251": 2.0}  # how much commoner these are than the rest, as logs
_ODD_NEIGHBOURS = -4.0
# Text that a format declares to be Latin-1 is doubted only where no Western word would look so.
_NOT_WESTERN = re.compile(r"[\x80-\x9f]|[\xa1-\xff]{4}")


def readable(text: str) -> str:
    """One clean line from a tag or a name, which may hold undecoded bytes as surrogates."""
    if re.search("[\udc80-\udcff]", text):
        text = _decode(text.encode("utf-8", "surrogateescape"))
    elif not text.isascii() and max(text) <= "\xff":
        raw = text.encode("latin-1")
        if _strictly(raw, "utf-8") or _NOT_WESTERN.search(text):
            text = _decode(raw)
    printable = re.sub("[\x00-\x1f\x7f-\x9f\ufeff\ud800-\udfff]", " ", text)
    return unicodedata.normalize("NFC", " ".join(printable.split()))


def readable_name(path: str | os.PathLike[str]) -> str:
    """A file's name with no folder, fit to print and to store."""
    return readable(PurePath(path).name)


def _decode(raw: bytes) -> str:
    if text := _strictly(raw, "utf-8"):
        return text
    readings = [
        (_log_probability(text, code_page), text)
        for code_page in _LANGUAGES
        if (text := _strictly(raw, code_page))
    ]
    return max(readings)[1] if readings else raw.decode("cp1252", "replace")


def _strictly(raw: bytes, code_page: str) -> str | None:
    try:
        return raw.decode(code_page)
    except UnicodeDecodeError:
        return None


def _log_probability(text: str, code_page: str) -> float:
    total = sum(_LANGUAGES[code_page](letter) for letter in text if not letter.isascii())
    # The second byte of a double-byte character may be ASCII, which other readings must pay for.
    total -= 3.0 * sum(letter.isascii() for letter in text)
    for first, second in pairwise(text):
        if not (first.isalpha() and second.isalpha()) or (first + second).isascii():
            continue
        mixed = first.isascii() or second.isascii()
        # Western accents stand among plain letters; other scripts keep to themselves.
        total += _ODD_NEIGHBOURS * (mixed != (code_page == "cp1252"))
        total += _ODD_NEIGHBOURS * (first.islower() and second.isupper())
    return total + _PRIORS.get(code_page, 0.0)


def _alphabetic(commonest_first: str, letter: str) -> float:
    rank = commonest_first.find(letter.lower())
    return _RARE if rank < 0 else -2.2 - 0.1 * rank - 0.5 * letter.isupper()


def _ideographic(code_page: str, common: tuple[tuple[int, int, int], ...], letter: str) -> float:
    """`common` holds the first code, the last code and the size of each everyday range."""
    code = letter.encode(code_page, "replace")
    for first, last, size in common:
        if first <= int.from_bytes(code) <= last:
            return -math.log(size * len(common))
    return _RARE * len(code)


_LANGUAGES: dict[str, Callable[[str], float]] = {
    "cp1252": partial(_alphabetic, "éáäüíóöèñçãàâê’–úåøßôîæõïëûùìò“”‘—…«»°©´¡¿œšžðþý·×"),
    "cp1251": partial(_alphabetic, "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфёіїєъ"),
    "cp1253": partial(_alphabetic, "αοτειρνσκπμυληςάόίέγήδωύχθφώβξζψ"),
    "cp1256": partial(_alphabetic, "اليمونرتبةعدسفهكقأحجشطصىخإزضذثغپچگکآءئظؤ"),
    "cp932": partial(_ideographic, "cp932", ((0x8140, 0x8396, 300), (0x889F, 0x9872, 2965))),
    "gbk": partial(_ideographic, "gb2312", ((0xB0A1, 0xD7F9, 3755),)),
    "cp950": partial(_ideographic, "cp950", ((0xA440, 0xC67E, 5401),)),
    "cp949": partial(_ideographic, "cp949", ((0xB0A1, 0xC8FE, 2350),)),
}
