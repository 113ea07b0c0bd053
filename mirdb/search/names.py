"""Whole names across scripts, for filters and facets.

A name has one stored key. Where its script leaves sounds open, the key starts with a mark, and is
compared only as closely as that script can tell: தோடி is Todi, but Gaula is still not Kaula.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache

from mirdb.search import scripts
from mirdb.search.folding import LONGEST_KEY, blurred, is_word_for_raga, name_key, words

MARK = "~"
BAR = "|"
_TAMIL, _EASTERN, _NORTHERN = "t", "e", "n"
_LOOSENINGS: dict[str, Callable[[str], str]] = {
    _EASTERN: lambda key: key.replace("v", "b"),
    _TAMIL: lambda key: blurred(key),
    _NORTHERN: lambda key: re.sub("(?<=.)a", "", key),  # any short a may be silent
}


def stored_key(name: str) -> str:
    script = next(filter(None, map(_script_of_word, words(name))), "")
    return f"{MARK}{script}{name_key(name)}"[:LONGEST_KEY] if script else name_key(name)


def raga_key(name: str) -> str:
    """Raag Yaman and Yaman are one rāga."""
    return stored_key(" ".join(word for word in words(name) if not is_word_for_raga(word)) or name)


def several(text: str) -> list[str]:
    """The names in a field that may have more than one, with semicolons between."""
    return [name for part in text.split(";") if (name := part.strip())]


def joint_key(text: str) -> str:
    """The key of one name, or else every name's key between bars."""
    if len(listed := several(text)) < 2:
        return stored_key(text)
    return f"{BAR}{BAR.join(map(stored_key, listed))}{BAR}"[:LONGEST_KEY]


def keys_in(key: str) -> list[str]:
    return (key.split(BAR)[1:-1] or [key]) if key.startswith(BAR) else [key]


def unmarked(key: str) -> str:
    return key[2:] if _script(key) else key


def variants(key: str) -> set[str]:
    """Basant is Vasant."""
    swapped = {"b": "v", "v": "b"}.get(key[:1])
    return {key, swapped + key[1:]} if swapped and len(key) > 4 else {key}


def alike(one: str, other: str) -> bool:
    marks = _script(one) + _script(other)
    marks += _NORTHERN * (_EASTERN in marks)
    wanted = _loosened(unmarked(other), marks)
    return any(_loosened(each, marks) == wanted for each in variants(unmarked(one)))


def merged(keys: Iterable[str]) -> dict[str, str]:
    """Each key, and the first that is like it. Those without a mark come first."""
    firsts: dict[str, list[str]] = defaultdict(list)
    found = {}
    for key in sorted(dict.fromkeys(keys), key=lambda key: bool(_script(key))):
        # Keys that are alike in any way are so in every way at once, and few others are.
        near = firsts[_loosened(unmarked(key), "".join(_LOOSENINGS))]
        found[key] = next((each for each in near if alike(each, key)), key)
        if found[key] == key:
            near.append(key)
    return found


def _script_of_word(word: str) -> str:
    if scripts.is_tamil(word):
        return _TAMIL
    return _EASTERN if scripts.is_eastern(word) else _NORTHERN * (ord(word[0]) in scripts.NORTHERN)


def _script(key: str) -> str:
    return key[1] if key[:1] == MARK and key[1:2] in _LOOSENINGS else ""


@lru_cache(maxsize=50_000)
def _loosened(key: str, marks: str) -> str:
    for mark, loosen in _LOOSENINGS.items():
        if mark in marks:
            key = loosen(key)
    return key
