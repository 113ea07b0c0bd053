"""Typed svaras as melodies to search for."""

import itertools
import re
import unicodedata
from collections.abc import Collection

import numpy as np

from analysis.arrays import Integers
from analysis.errors import InputError
from analysis.phrases.frames import RATE_HZ, SA
from analysis.results.melody import SVARAS

_SVARA_FRAMES = round(0.36 * RATE_HZ)
_MOST_COUNTS = 80
_SYLLABLES = "sa|ri|re|ga|ma|pa|dha|da|ni"
_TOKEN = re.compile(
    rf"(?P<name>(?i:{_SYLLABLES}|[srgmpdn]))(?P<number>[0-9]?)['’′\"”.\u0307\u0323]*"
    r"|(?P<held>[-–,;])|(?P<other>[^\s|/.'’])"
)
# Semitones above Sa of each numbered variety, from 1. R2 and G1 are one pitch, as are D2 and N1.
_NUMBERED = {"R": (1, 2, 3), "G": (2, 3, 4), "M": (5, 6), "D": (8, 9, 10), "N": (9, 10, 11)}


def readings(text: str, scale: Collection[str] | None = None) -> list[Integers]:
    """The melodies that the text may mean, each as frames.

    A bare letter or syllable (`G M P`, `ga ma pa`) is whichever variety the rāga has, so there is a
    reading for each, or for each that is in `scale` (names from SVARAS). A number (`R2 G3 M1`) is
    the Carnatic variety. Letters of both cases (`S r G m P`) are as in SVARAS: lower case is the
    lower of a pair. A comma or a dash holds a svara for one more count, and a semicolon for two.
    Octave marks are allowed and change nothing, since a search ignores the octave.
    """
    tokens = list(_TOKEN.finditer(unicodedata.normalize("NFKD", text).replace("\u0304", "")))
    if wrong := next((each["other"] for each in tokens if each["other"]), None):
        raise InputError(
            f"{wrong!r} is not a svara. Type S R G M P D N, as in G M P D N S' or R2 G3 M1."
        )
    letters = "".join(each["name"] for each in tokens if len(each["name"] or "") == 1)
    cased = letters not in (letters.upper(), letters.lower())
    names: list[str] = []
    counts: list[int] = []
    varieties: dict[str, tuple[int, ...]] = {}
    for token in tokens:
        if token["name"]:
            letter, exact = token["name"][0], cased and len(token["name"]) == 1
            name = (letter if exact else letter.upper() + "?") + token["number"]
            varieties[name] = _varieties(letter, token["number"], exact, scale or ())
            names.append(name)
            counts.append(1)
        elif counts:
            counts[-1] += 2 if token["held"] == ";" else 1
    if sum(counts) > _MOST_COUNTS:
        raise InputError(f"The phrase is too long. Type at most {_MOST_COUNTS} svaras and holds.")
    if len(names) < 3:
        raise InputError("The phrase is too short to search for. Type at least three svaras.")
    chosen = (
        dict(zip(varieties, one, strict=True)) for one in itertools.product(*varieties.values())
    )
    lengths = np.array(counts) * _SVARA_FRAMES
    return [
        np.repeat(np.array([SA + 100 * one[n] for n in names], np.int16), lengths) for one in chosen
    ]


def _varieties(letter: str, number: str, exact: bool, scale: Collection[str]) -> tuple[int, ...]:
    upper = letter.upper()
    if number:
        numbered = _NUMBERED.get(upper, ())
        if not 1 <= int(number) <= len(numbered):
            known = ", ".join(f"{upper}{n + 1}" for n in range(len(numbered))) or upper
            raise InputError(f"There is no svara {upper}{number}. Choose from: {known}.")
        return (numbered[int(number) - 1],)
    pair = tuple(place for place, name in enumerate(SVARAS) if name.upper() == upper)
    if exact and len(pair) == 2:
        return (SVARAS.index(letter),)
    return tuple(place for place in pair if SVARAS[place] in scale) or pair
