"""One key for the many spellings of a name: Todi, Tōḍi, Thodi and तोड़ी all sound as `todi`.

The keys drop what Latin spellings of Indian names disagree on: aspiration, vowel length, doubling
and the endings -a, -am and -ai. They keep the vowels and the voicing, which tell names apart.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, product

from mirdb.search import scripts

LONGEST_WORD = 48
LONGEST_KEY = 200
MOST_JOINED_READINGS = 16
UNDECOMPOSED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
ACCENTS = re.compile("[\u0300-\u036f]")
# Apostrophes, joiners and variation selectors stand inside words without ending them.
SILENT = re.compile("['`\u2018\u2019\u02bc\u00ad\u200b-\u200f\u2060\ufe00-\ufe0f\ufeff]")
# Thai, kana and Han have no spaces, so each sign is a word.
UNSPACED = re.compile("[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]")

VOWEL, CONSONANT = "[aeiou]", "[b-df-hj-np-tv-z]"

# Numbers, codes and initials have one spelling.
CODE = re.compile(r"\d|^[b-df-hj-np-tv-xz]+$")


def _rules(*pairs: tuple[str, str]) -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(pattern), replacement) for pattern, replacement in pairs]


# Scholarly letters whose sound is not that of the bare letter.
MARKED = _rules(
    (f"r[\u0323\u0325]\u0304?(?!{VOWEL}|h)", "ri"),  # Kṛṣṇa, Krishna
    ("r\u0323", "d"),  # Pahāṛī, Pahadi
    ("m[\u0323\u0307\u0310](?![pbm]|$)", "n"),  # Śaṃkara, Shankara
)
SOUNDS = _rules(
    ("x", "ks"),
    ("q|ck|(?<=i)c$", "k"),
    ("zh", "l"),  # Thamizh, Tamil
    ("z", "j"),
    ("p+h", "f"),
    ("tch", "c"),
    ("(?<=[kgcjtdbs])h+", ""),
    ("ee", "i"),
    ("oo", "u"),
    (f"ou|[ao]w(?!{VOWEL})", "au"),  # Gowla, Goula, Gaula
    ("w", "v"),
    (r"([a-mo-z])\1+", r"\1"),  # but Kannada is not Kānaḍā
    ("ei", "ai"),
    ("ey$", "e"),
    (f"y(?!{VOWEL})", "i"),
    (f"(?<={CONSONANT})iy?(?=[aou])", "y"),  # Thiyagaraja, Tyagaraja; Mian, Miyan
    (f"(?<={VOWEL})iy", "y"),  # Ramaiya, Ramayya
    (f"(?<={CONSONANT})ru(?={CONSONANT})", "ri"),  # Amruta, Amrita
    ("[ae]h[ae]?r(?=v)", "ahr"),  # Keharwa, Kaherva
    (f"eh(?={CONSONANT})", "ah"),
    ("hm", "m"),
    ("jn", "gn"),
    ("m(?=[kgcjtds])", "n"),  # Hamsadhwani, Hansadhwani
    ("n(?=[pb])", "m"),
)
# Tamil has one letter for k, g and h, and so on, and parts the consonants of borrowed words.
BLURS = _rules(
    ("[gh]", "k"),
    ("d", "t"),
    ("[bf]", "p"),
    ("[cj]", "s"),
    ("^i(?=[rl])|(?<=[kptsm])i(?=r)", ""),
    (f"(?<={CONSONANT})ru", "ri"),
    (r"([a-z])\1+", r"\1"),
)
ENDING = re.compile("(?<=[a-z]{3})a(ma?|i)?$")


def words(text: str) -> list[str]:
    """The text's words, decomposed and in lower case. A pictograph counts as a word."""
    text = SILENT.sub("", unicodedata.normalize("NFKD", text).casefold())
    found = ("".join(map(_spaced, text))).split()
    return [word[:LONGEST_WORD] for word in found if written(word)]


def written(word: str) -> str:
    """The word as it is written, without accents."""
    return ACCENTS.sub("", word).translate(UNDECOMPOSED)


@lru_cache(maxsize=50_000)
def sounds(word: str) -> tuple[str, ...]:
    """The keys of a word's readings, the likeliest first. Only an Indian script has several."""
    if scripts.is_indic(word):
        spellings = [unicodedata.normalize("NFD", each) for each in scripts.readings(word)]
    elif CODE.search(word):
        return (written(word).lstrip("0") or "0",)
    else:
        spellings = [word]
    keys = (_apply(SOUNDS, written(_apply(MARKED, spelling))) for spelling in spellings)
    return tuple(dict.fromkeys(key or word for key in keys))


def joined(run: Sequence[str]) -> list[str]:
    """The keys of words written as one, the likeliest first: teen taal is teentaal."""
    if not any(map(scripts.is_indic, run)) and CODE.search("".join(run)):
        return [written("".join(run)).lstrip("0") or "0"]
    ways = islice(product(*map(sounds, run)), MOST_JOINED_READINGS)
    return [_apply(SOUNDS, "".join(way)) for way in ways]


def stem(key: str) -> str:
    """Without the ending that differs between languages: tāl, tāla, tālam."""
    return ENDING.sub("", key)


@lru_cache(maxsize=50_000)
def blurred(key: str) -> str:
    """As much of a key as the Tamil script can tell."""
    return key if CODE.search(key) else _apply(BLURS, key)


@lru_cache(maxsize=50_000)
def name_key(name: str) -> str:
    """What the spellings of one whole name share, however they are spaced and punctuated.

    Stricter than text search: the final a stays, since Rūpak and Rūpaka are different tālas.
    """
    key = joined(words(name))[0] or name.strip()  # a name of punctuation alone is its own key
    return re.sub("(?<=[a-z]{3}a)[mi]$", "", key)[:LONGEST_KEY]


def is_generic(word: str) -> bool:
    """Whether it is the word rāga or tāla itself, which people add to a name or leave out."""
    return is_word_for_raga(word) or "tal" in map(stem, sounds(word))


def is_word_for_raga(word: str) -> bool:
    return ("rak" if scripts.is_tamil(word) else "rag") in map(stem, sounds(word))


def _spaced(letter: str) -> str:
    category = unicodedata.category(letter)
    if category == "So" or UNSPACED.match(letter):
        return f" {letter} "
    return letter if category[0] in "LMN" else " "


def _apply(rules: list[tuple[re.Pattern[str], str]], text: str) -> str:
    for pattern, replacement in rules:
        text = pattern.sub(replacement, text)
    return text
