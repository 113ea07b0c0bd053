"""Tālas as data: the ones that ship, a curator's own, and finding one by any usual spelling."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any

from analysis.errors import InputError

TRADITIONS = ("carnatic", "hindustani")
MOST_BEATS = 128  # siṃhanandana, the longest in use
SLOWEST_BPM, FASTEST_BPM = 10.0, 420.0

_ROMAN_VARIANTS = (
    (r"ee", "i"),
    (r"oo", "u"),
    (r"w", "v"),
    (r"(?<=[bcdgjkpst])h+", ""),
    (r"(.)\1+", r"\1"),
)
# Words that say how a tāla is taken, not which it is; spelt as _ROMAN_VARIANTS leaves them.
_QUALIFIER = re.compile(
    r"(ati)?(vilambita?|druta?)|(madya)?laya?|madya|jati|\d*kalai?|\d+|rendu|oru"
    r"|(tisra|trisra|catusra|caturasra|kanda|misra)(nadai|gati)"
)
_WORD_FOR_TALA = re.compile(r"^tal(am?)?|tal(am?)?$|ताल$|தாளம்$|ತಾಳ$|తాళం$")


@dataclass(frozen=True)
class Tala:
    """A cycle of beats. Making one that does not add up raises InputError."""

    name: str
    beats: int
    aliases: tuple[str, ...] = ()
    sections: tuple[int, ...] = ()  # the beats in each aṅga or vibhāg
    theka: tuple[str, ...] = ()  # one entry per beat, such as "dha ge"; "-" is a rest
    tradition: str = ""  # one of TRADITIONS, where it is known
    tempo_bpm: tuple[float, float] = (SLOWEST_BPM, FASTEST_BPM)  # the usual range

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("A tāla needs a name.")
        if fault := self._fault():
            raise InputError(f"{self.name}: {fault}")

    def _fault(self) -> str:
        if type(self.beats) is not int or not 2 <= self.beats <= MOST_BEATS:
            return f"the beats must be a whole number from 2 to {MOST_BEATS}."
        if not all(type(length) is int and length > 0 for length in self.sections):
            return "each section must be a whole number of beats."
        if self.sections and sum(self.sections) != self.beats:
            return f"the sections add up to {sum(self.sections)} beats, not {self.beats}."
        if not all(isinstance(text, str) for text in (*self.aliases, *self.theka)):
            return "the aliases and the theka must be text."
        if self.theka and len(self.theka) != self.beats:
            return (
                f"the theka has {len(self.theka)} entries. Give one for each of {self.beats} beats."
            )
        if self.tradition not in ("", *TRADITIONS):
            return f"the tradition must be {' or '.join(TRADITIONS)}, or left out."
        numbers = all(isinstance(bpm, int | float) for bpm in self.tempo_bpm)
        if not numbers or len(self.tempo_bpm) != 2 or not 0 < self.tempo_bpm[0] < self.tempo_bpm[1]:
            return "the tempo range must be two numbers, the slower first."
        return ""

    @property
    def section_starts(self) -> tuple[int, ...]:
        """The beat on which each section begins; sama is 1."""
        return tuple(accumulate(self.sections[:-1], initial=1))

    def as_json(self) -> dict[str, Any]:
        values = asdict(self).items()
        return {key: list(value) if isinstance(value, tuple) else value for key, value in values}

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Tala":
        """The inverse of `as_json`. Only `name` and `beats` are required."""
        known = [field.name for field in fields(cls)]
        if set(values) - set(known) or not {"name", "beats"} <= set(values):
            raise InputError(f"A tāla has a name and beats, and may have {', '.join(known[2:])}.")
        frozen: dict[str, Any] = dict(values)
        for key in ("aliases", "sections", "theka", "tempo_bpm"):
            if not isinstance(values.get(key, ()), list | tuple):
                raise InputError(f"{values['name']}: {key} must be a list.")
            if key in values:
                frozen[key] = tuple(values[key])
        return cls(**frozen)


@cache
def shipped_talas() -> tuple[Tala, ...]:
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    return tuple(Tala.from_json(entry) for entry in tomllib.loads(text)["tala"])


def find_tala(name: str, own: Iterable[Tala] = ()) -> Tala | None:
    """The tāla that a tag such as "Teentaal" or "Adi (2 kalai)" names. `own` ones come first."""
    talas = (*own, *shipped_talas())
    # A curator's "ādi 2 kalai" must win over plain ādi, so qualifiers go only on the second try.
    for wanted in (spelling_key(name), spelling_key(_without_qualifiers(name))):
        for tala in talas:
            if wanted and wanted in map(spelling_key, (tala.name, *tala.aliases)):
                return tala
    return None


def spelling_key(name: str) -> str:
    """What the usual spellings of one name have in common."""
    joined = "".join(_words(name))
    return _WORD_FOR_TALA.sub("", joined) or joined


def _without_qualifiers(name: str) -> str:
    text = " ".join(_words(re.sub(r"[(\[].*", "", name) or name))
    words = re.sub(r" (?=nadai|gati)", "", text).split()
    return " ".join(word for word in words if not _QUALIFIER.fullmatch(word))


def _words(name: str) -> list[str]:
    # Only Latin accents go: the vowel signs of Indian scripts are combining marks too.
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    text = "".join(each if unicodedata.category(each)[0] in "LMN" else " " for each in text)
    for pattern, replacement in _ROMAN_VARIANTS:
        text = re.sub(pattern, replacement, text)
    return text.split()
