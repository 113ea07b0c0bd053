"""Rāgas as data: the ones that ship, a curator's own, and finding one by any usual spelling."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cache, lru_cache
from itertools import combinations
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.results.melody import SVARAS
from analysis.rhythm.talas import TRADITIONS

HEARD = ("often", "sometimes", "seldom")
THATS = {
    "Bilāval": "S R G m P D N",
    "Kalyāṇ": "S R G M P D N",
    "Khamāj": "S R G m P D n",
    "Bhairav": "S r G m P d N",
    "Pūrvī": "S r G M P d N",
    "Mārvā": "S r G M P D N",
    "Kāfī": "S R g m P D n",
    "Āsāvarī": "S R g m P d n",
    "Bhairavī": "S r g m P d n",
    "Toḍī": "S r g M P d N",
}

CARNATIC_SVARAS = ("S", "R1", "R2", "G2", "G3", "M1", "M2", "P", "D1", "D2", "N2", "N3")
_VIVADI_POSITIONS = {"G1": 2, "R3": 3, "N1": 9, "D3": 10}
_POSITIONS = _VIVADI_POSITIONS | {
    name: position for names in (SVARAS, CARNATIC_SVARAS) for position, name in enumerate(names)
}
_SVARA = re.compile(r"([A-Za-z]\d?)('{0,2}|,{0,2})")

_WORD_FOR_RAGA = re.compile(r"ra+g(a+m?)?|राग|ராகம்|ರಾಗ|రాగం")
# Each step forgives more than the last. The strictest that matches decides, which keeps Kānaḍa and
# Kannaḍa apart.
_SPELLING_STEPS = (
    (),
    # Only Latin accents go: the vowel signs of Indian scripts are combining marks too.
    (("[\u0300-\u036f]", ""),),
    (
        (r"ee", "i"),
        (r"oo", "u"),
        (r"[oa][uw](?![aeiou])", "au"),
        (r"w", "v"),
        (r"(?<=[bcdgjkpst])h+", ""),
        (r"m(?=[cdgjkt])", "n"),
        (r"y$", "i"),
        (r"([aiu])\1+", r"\1"),
    ),
    ((r"(.)\1+", r"\1"),),
    ((r"(?<=...)a(i|mu?)?$", ""),),
)


@dataclass(frozen=True)
class Raga:
    """A rāga's grammar. Melodies are semitones from middle Sa; positions are 0 (Sa) to 11."""

    name: str
    spellings: tuple[str, ...]  # besides the name
    tradition: str  # one of TRADITIONS
    parent: str  # the name of a melakarta or thāṭ, or "" if none was given
    ascent: tuple[int, ...]
    descent: tuple[int, ...]
    phrases: tuple[tuple[int, ...], ...] = ()
    foreign: tuple[int, ...] = ()  # the positions used that the parent lacks
    dwelt_on: tuple[int, ...] = ()  # positions; in Hindustani rāgas, vādī and then samvādī
    madhyama_sruti: bool = False  # usually sung with its Sa on the concert's śuddha ma
    heard: str = "sometimes"  # one of HEARD
    vivadi: tuple[str, ...] = ()  # which of G1, R3, N1 and D3 it has

    @property
    def positions(self) -> tuple[int, ...]:
        """Every position that the rāga uses, foreign ones too, in rising order."""
        return tuple(sorted({0, *(s % 12 for s in (*self.ascent, *self.descent, *self.foreign))}))

    def svara(self, semitones: int) -> str:
        """A position's name here: 3 is "G2" in Tōḍi, "R3" in Nāṭa and "g" in Kāfī."""
        position = semitones % 12
        if self.tradition == "hindustani":
            return SVARAS[position]
        vivadi = (name for name in self.vivadi if _POSITIONS[name] == position)
        return next(vivadi, CARNATIC_SVARAS[position])

    def notation(self, melody: Iterable[int]) -> str:
        """Semitones from middle Sa as the table writes them, such as "N3, S G3 P S'"."""
        return " ".join(self.svara(s) + "'" * (s // 12) + "," * -(s // 12) for s in melody)

    def as_json(self) -> dict[str, Any]:
        """The entry from which `raga_from` makes this rāga."""
        entry = {key: getattr(self, key) for key in _KEYS}
        for key in ("ascent", "descent", "foreign", "dwelt_on"):
            entry[key] = self.notation(entry[key])
        phrases = [self.notation(phrase) for phrase in self.phrases]
        return entry | {"spellings": list(self.spellings), "phrases": phrases}


_KEYS = tuple(field.name for field in fields(Raga) if field.name != "vivadi")


@cache
def shipped_ragas() -> tuple[Raga, ...]:
    """The 72 melakartas in their order, then the janyas, then the Hindustani rāgas."""
    entries: list[dict[str, Any]] = []
    for melakarta in _table("carnatic")["melakarta"]:
        entry = dict(melakarta, tradition="carnatic")
        entry["parent"] = entry.pop("number")
        scale = [*melakarta_scale(melakarta["number"]), "S'"]
        entries.append(entry | {"ascent": " ".join(scale), "descent": " ".join(scale[::-1])})
    for tradition in TRADITIONS:
        entries += [dict(entry, tradition=tradition) for entry in _table(tradition)["raga"]]
    return tuple(map(raga_from, entries))


def melakarta_scale(number: int) -> tuple[str, ...]:
    """The seven svaras of the melakarta with this number, from 1 to 72."""
    pairs = list(combinations(range(4), 2))
    half, within = divmod(number - 1, 36)
    (ri, ga), (dha, ni) = pairs[within // 6], pairs[within % 6]
    return ("S", f"R{ri + 1}", f"G{ga}", f"M{half + 1}", "P", f"D{dha + 1}", f"N{ni}")


def raga_from(entry: Mapping[str, Any]) -> Raga:
    """The rāga of one entry, written as in the shipped tables, with its `tradition`.

    A name, tradition, ascent and descent are required. Raises InputError naming what is wrong.
    """
    name = entry.get("name") if isinstance(entry, Mapping) else None
    if not isinstance(name, str) or not _spelling_keys(name)[0]:
        raise InputError("A rāga needs a name.")
    try:
        return _read(name.strip(), {k: v for k, v in entry.items() if v not in (None, "")})
    except InputError as error:
        raise InputError(f"{name.strip()}: {error}") from None


def find_raga(text: str, ragas: Iterable[Raga], tradition: str | None = None) -> Raga | None:
    """The rāga that a tag such as "Raag Bhoopali" names, or None if it names none or several.

    A name that both traditions use needs `tradition`. Of two entries with one name and tradition
    the earlier counts, so put a curator's own first.
    """
    wanted = _spelling_keys(text)
    if not wanted[0]:
        return None
    distinct: dict[tuple[str, str], Raga] = {}
    for raga in ragas:
        if not tradition or raga.tradition == tradition.casefold():
            distinct.setdefault((raga.tradition, _spelling_keys(raga.name)[0]), raga)
    keys = [(raga, _keys_by_step(raga.name, *raga.spellings)) for raga in distinct.values()]
    by_step = [[raga for raga, own in keys if key in own[step]] for step, key in enumerate(wanted)]
    # Spelling is no evidence of tradition, but an ending is: Sāraṅga is not Sāraṅg.
    if len({raga.tradition for raga in by_step[-2]}) > 1:
        return None
    found = next(filter(None, by_step), [])
    return found[0] if len(found) == 1 else None


@cache
def _table(tradition: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{tradition}.toml").read_text(encoding="utf-8"))


def _read(name: str, entry: Mapping[str, Any]) -> Raga:
    if unknown := sorted(map(str, set(entry) - set(_KEYS))):
        raise InputError(f"{unknown[0]!r} is not a field. The fields are {', '.join(_KEYS)}.")
    tradition = str(entry.get("tradition")).strip().casefold()
    if tradition not in TRADITIONS:
        raise InputError(f"the tradition must be {' or '.join(TRADITIONS)}.")
    heard = str(entry.get("heard", Raga.heard)).strip().casefold()
    if heard not in HEARD:
        raise InputError(f"heard must be one of {', '.join(HEARD)}.")
    if not isinstance(entry.get("madhyama_sruti", False), bool):
        raise InputError("madhyama_sruti must be true or false.")
    parent, scale = _parent(entry["parent"], tradition) if "parent" in entry else ("", ())
    lines = {key: entry.get(key, "") for key in ("ascent", "descent", "foreign", "dwelt_on")}
    ascent, descent, foreign, dwelt_on = (_melody(text, key) for key, text in lines.items())
    for key, melody in (("ascent", ascent), ("descent", descent)):
        if len(set(melody)) < 3:
            raise InputError(f"the {key} needs at least three svaras, such as S R G P D S'.")
        if len(melody) > 4 and max(melody[:-1]) < 0:
            raise InputError(f"part the {key} with spaces. A comma marks the lower octave.")
    phrases = _texts(entry, "phrases")
    typed = unicodedata.normalize("NFKC", " ".join([*lines.values(), *phrases]))
    raga = Raga(
        name=name,
        spellings=_texts(entry, "spellings"),
        tradition=tradition,
        parent=parent,
        ascent=ascent,
        descent=descent,
        phrases=tuple(_melody(phrase, "phrases") for phrase in phrases),
        foreign=tuple(dict.fromkeys(semitones % 12 for semitones in foreign)),
        dwelt_on=tuple(dict.fromkeys(semitones % 12 for semitones in dwelt_on)),
        madhyama_sruti=entry.get("madhyama_sruti", False),
        heard=heard,
        vivadi=_vivadi(typed, scale, (*ascent, *descent)) if tradition == "carnatic" else (),
    )
    _check_grammar(raga, {_POSITIONS[svara] for svara in scale})
    return raga


def _vivadi(typed: str, scale: tuple[str, ...], melody: tuple[int, ...]) -> tuple[str, ...]:
    """The vivādi svaras that were typed as such, or that a sung position is in the parent."""
    sung = {semitones % 12 for semitones in melody}
    return tuple(
        name
        for name, position in _VIVADI_POSITIONS.items()
        if name in typed.upper() or (name in scale and position in sung)
    )


def _check_grammar(raga: Raga, in_parent: set[int]) -> None:
    if in_parent and (strays := set(raga.positions) - in_parent - set(raga.foreign)):
        raise InputError(
            f"{raga.parent} has no {raga.notation(sorted(strays))}. List it as foreign, or correct "
            "the svara or the parent. Lower case is the lower of a pair, so śuddha ma is m."
        )
    if native := in_parent & set(raga.foreign):
        raise InputError(f"{raga.notation(sorted(native))} is in {raga.parent}, so is not foreign.")
    if any(len(phrase) < 2 for phrase in raga.phrases):
        raise InputError("a phrase needs at least two svaras.")
    for melody in (*raga.phrases, raga.dwelt_on):
        if strays := {semitones % 12 for semitones in melody} - set(raga.positions):
            raise InputError(
                f"{raga.notation(sorted(strays))}, in {raga.notation(melody)}, is not in the "
                "ascent, the descent or the foreign svaras."
            )


def _parent(given: object, tradition: str) -> tuple[str, tuple[str, ...]]:
    """The name and svaras of a thāṭ, or of a melakarta given by its number or a spelling."""
    wanted = _spelling_keys(str(given))[-1]
    if tradition == "hindustani":
        for name, scale in THATS.items():
            if wanted == _spelling_keys(name)[-1]:
                return name, tuple(scale.split())
        raise InputError(f"the parent {given!r} is not a thāṭ. They are {', '.join(THATS)}.")
    for entry in _table("carnatic")["melakarta"]:
        names = _keys_by_step(entry["name"], *entry["spellings"])[-1]
        if str(given).strip() == str(entry["number"]) or wanted in names:
            return entry["name"], melakarta_scale(entry["number"])
    raise InputError(f"the parent {given!r} is not a melakarta's name or number (1 to 72).")


def _texts(entry: Mapping[str, Any], key: str) -> tuple[str, ...]:
    texts = entry.get(key, ())
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{key} must be a list of texts.")
    return tuple(dict.fromkeys(text.strip() for text in texts if text.strip()))


def _melody(text: object, key: str) -> tuple[int, ...]:
    if not isinstance(text, str):
        raise InputError(f"write {key} as text, such as S R G P D S'.")
    melody = []
    # Phones and word processors curl the octave mark, and books print R₂.
    for word in re.sub("[’‘′]", "'", unicodedata.normalize("NFKC", text)).split():
        match = _SVARA.fullmatch(word)
        name, octave = match.groups() if match else ("", "")
        position = _POSITIONS.get(name, _POSITIONS.get(name.upper()))
        if position is None:
            raise InputError(
                f"{word!r}, in {key}, is not a svara. Write {' '.join(SVARAS)}, or R1 to N3, "
                "parted by spaces, with ' after one for the upper octave and , for the lower."
            )
        melody.append(position + 12 * (octave.count("'") - octave.count(",")))
    return tuple(melody)


@lru_cache(maxsize=4096)
def _keys_by_step(*spellings: str) -> tuple[frozenset[str], ...]:
    return tuple(map(frozenset, zip(*map(_spelling_keys, spellings), strict=True)))


@lru_cache(maxsize=4096)
def _spelling_keys(text: str) -> tuple[str, ...]:
    """What is left of a name after each of the spelling steps."""
    text = unicodedata.normalize("NFKD", text.casefold())
    words = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text).split()
    key = "".join(w for w in words if not _WORD_FOR_RAGA.fullmatch(w.replace("\u0304", "")))
    keys = []
    for step in _SPELLING_STEPS:
        for pattern, replacement in step:
            key = re.sub(pattern, replacement, key)
        keys.append(key)
    return tuple(keys)
