"""The terms that a text is indexed under, and the terms that a typed query asks for.

All the forgiving happens here, so the databases only compare whole terms and prefixes and cannot
disagree. A term is one letter for its kind and then a key. No term holds ASCII punctuation, so
nothing that a user types can become query syntax.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from mirdb.search.folding import blurred, is_generic, joined, sounds, stem, words, written
from mirdb.search.scripts import is_indic, is_tamil

# Raise it when the terms or the keys change: the index is then built again.
VERSION = 7

WRITTEN = "w"  # a word as it is written
SOUND = "s"  # its stem, by sound
COMPOUND = "c"  # neighbouring words run together, or the end of a long word; never a prefix
TAMIL = "t"  # a word in the Tamil script, blurred
BLURRED = "b"  # any other word, blurred as Tamil would write it

MOST_QUERY_WORDS = 16
MOST_JOINED_WORDS = 3
SHORTEST_PREFIX = 2
LONGEST_TERM = 120
# From a consonant that follows a syllable or more: the kalyani of Purvikalyani.
TAIL = re.compile("(?<=[a-z]{3})(?=([b-df-hj-np-tv-z][aeiouyr][a-z]{2,})$)")
LETTERS_OR_DIGITS = re.compile(r"\d+|\D+")
_MOST_STARTS = 4
_MAKERS_LETTER = re.compile("^j(?=[gry]camp|rgeco)")
QUOTES = re.compile('["\u201c\u201d]')


@dataclass(frozen=True, order=True)
class Term:
    text: str
    prefix: bool = False


# A text matches when it has one term of every group.
Wanted = list[set[Term]]
OtherNames = Callable[[str], Iterable[str]]


def indexed_terms(fields: Iterable[str]) -> list[str]:
    terms: set[str] = set()
    for field in fields:
        found = words(field)
        for word in found:
            # Mouse12 is also found as mouse 12, and jGCaMP8f as GCaMP8.
            parts = LETTERS_OR_DIGITS.findall(word)
            starts = [*accumulate(parts[:_MOST_STARTS]), word]
            starts += [_MAKERS_LETTER.sub("", each) for each in starts]
            for each in set(filter(written, [*parts, *starts])):
                terms.update(_word_terms(each))
        for _, run in _runs(found):
            for key in joined(run):
                terms.add(COMPOUND + stem(key))
                terms.add((TAMIL if is_tamil(run[0]) else BLURRED) + blurred(stem(key)))
    return sorted({term[:LONGEST_TERM] for term in terms})


def wanted_terms(text: str, other_names: OtherNames, *, whole_words: bool = False) -> Wanted:
    """What a query asks for. A word matches the start of a word, unless it stands in quotes."""
    typed = [
        (word, part % 2 == 1)
        for part, piece in enumerate(QUOTES.split(text))
        for word in words(piece)
    ][:MOST_QUERY_WORDS]
    query = [word for word, _ in typed]
    # The rāga of "raga todi" need not be in the text, and the adi of "adi tala" is no Aditya.
    optional = {at for at, (word, quoted) in enumerate(typed) if not quoted and is_generic(word)}
    if len(optional) == len(typed):
        optional = set()
    wanted = []
    for at, (word, quoted) in enumerate(typed):
        is_short_name = not optional.isdisjoint((at - 1, at + 1)) and len(sounds(word)[0]) <= 3
        wanted.append(set(_word_wants(word, whole=whole_words or quoted or is_short_name)))
    for start, run in [*enumerate([word] for word in query), *_runs(query)]:
        names = [words(name) for name in other_names(" ".join(run))]
        if len(run) > 1:
            names.append(run)
        # A run of words, or another name for it, answers for each of its words.
        for group in wanted[start : start + len(run)]:
            group.update(term for name in names if name for term in _name_wants(name))
    return [
        {Term(term.text[:LONGEST_TERM], term.prefix) for term in group}
        for at, group in enumerate(wanted)
        if at not in optional
    ]


def as_written(text: str) -> Wanted:
    """The query's very words, with nothing forgiven but case and accents."""
    return [{Term(WRITTEN + written(word))} for word in words(text)[:MOST_QUERY_WORDS]]


def _word_terms(word: str) -> Iterator[str]:
    yield WRITTEN + written(word)
    for key in sounds(word):
        yield SOUND + stem(key)
        yield (TAMIL if is_tamil(word) else BLURRED) + blurred(stem(key))
    if (key := sounds(word)[0]).isalpha():
        yield from (COMPOUND + stem(tail) for tail in TAIL.findall(key))


def _word_wants(word: str, *, whole: bool) -> Iterator[Term]:
    def may_start(key: str) -> bool:
        # Take 1 is not take 12, and an initial is not every word that it could stand for.
        return not whole and len(key) >= SHORTEST_PREFIX and not key[-1].isdigit()

    yield Term(WRITTEN + written(word), may_start(word))
    for key in sounds(word):
        yield from _key_wants(key, tamil=is_tamil(word), compounds=not whole)
        # A key of two letters has lost too much to begin other words by.
        if may_start(key) and len(key) > SHORTEST_PREFIX:
            yield Term(SOUND + key, prefix=True)
            if len(blurred(key)) > SHORTEST_PREFIX + 1:
                yield Term(TAMIL + blurred(key), prefix=True)
    for guess in _guesses(word):
        yield Term(SOUND + stem(guess))


def _name_wants(name: Sequence[str]) -> Iterator[Term]:
    for key in joined(name):
        yield from _key_wants(key, tamil=is_tamil(name[0]), compounds=True)


def _key_wants(key: str, *, tamil: bool, compounds: bool) -> Iterator[Term]:
    yield Term(SOUND + stem(key))
    if compounds:
        yield Term(COMPOUND + stem(key))
    # Only where one side is in Tamil does Gaula have to meet Kaula.
    yield Term(TAMIL + blurred(stem(key)))
    if tamil:
        yield Term(BLURRED + blurred(stem(key)))


def _guesses(word: str) -> Iterator[str]:
    """Other spellings, too loose to be keys: Carnatic for Karnatic, Basant for Vasant."""
    key, spelt = sounds(word)[0], written(word)
    if not is_indic(word) and re.search("c(?![hei])", spelt):
        yield sounds(re.sub("c(?![hei])", "k", spelt))[0]
    if len(key) > 4 and key[0] in "bv" and not spelt.startswith(("bh", "भ")):
        yield ("v" if key[0] == "b" else "b") + key[1:]


def _runs(found: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Each two or three neighbouring words, and all of them, with where they start."""
    lengths = {*range(2, MOST_JOINED_WORDS + 1), min(len(found), MOST_QUERY_WORDS)} - {0, 1}
    for length in lengths:
        last_start = len(found) - length if length <= MOST_JOINED_WORDS else 0
        for start in range(last_start + 1):
            run = found[start : start + length]
            # 1 2 is not 12.
            if not any(a[-1].isdigit() and b[0].isdigit() for a, b in pairwise(run)):
                yield start, run
