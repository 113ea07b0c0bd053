"""Reading words of the Indian scripts aloud, in plain Latin letters.

Unicode lays out the nine blocks from Devanagari to Malayalam alike, so one table, keyed by the
place in the block, reads them all.
"""

from itertools import product

FIRST, LAST, BLOCK = 0x0900, 0x0D7F, 0x80
TAMIL = range(0x0B80, 0x0C00)
# Devanagari, Bengali, Gurmukhi and Gujarati write short a's that speech leaves out.
NORTHERN = range(0x0900, 0x0B00)
# Bengali and Odia have one letter for b and v.
_EASTERN = (range(0x0980, 0x0A00), range(0x0B00, 0x0B80))
_AS_BENGALI = str.maketrans({"ৰ": "র", "ৱ": "ব", "ৎ": "ত্", "ୱ": "ବ"})


def _from(first: int, sounds: str) -> dict[int, str]:
    return dict(enumerate(sounds.split(), first))


VOWELS = _from(0x05, "a a i i u u ri li e e e ai o o o au") | {0x60: "ri"}
CONSONANTS = _from(
    0x15, "k kh g gh n ch chh j jh n t th d dh n t th d dh n n p ph b bh m y r r l l l v sh sh s h"
)
VOWEL_SIGNS = _from(0x3E, "a i i u u ri ri e e e ai o o o au") | {0x4D: ""}  # the virama
# Nasal marks, visarga, om, the digits and Malayalam's vowelless letters.
OTHER_SIGNS = (
    _from(0x01, "ṃ ṃ h")
    | {0x50: "om", 0x70: "ṃ"}
    | _from(0x66, "0 1 2 3 4 5 6 7 8 9")
    | _from(0x7A, "n n r l l k")
)
# Tamil and its neighbours write o and au as two signs, which decomposition takes apart.
SPLIT_VOWELS = {(0x46, 0x3E): "o", (0x47, 0x3E): "o", (0x46, 0x57): "au", (0x47, 0x57): "au"}
SPLIT_VOWELS |= {(0x46, 0x56): "ai", (0x46, 0x42): "o"}

INHERENT = "ə"  # the short a that a consonant carries until a sign replaces it
SAID_VOWELS = {INHERENT, *VOWELS.values()}
MOST_DOUBTFUL_VOWELS = 4
_MOST_DOUBTFUL_CONSONANTS = 2


def is_indic(word: str) -> bool:
    return FIRST <= ord(word[0]) <= LAST


def is_tamil(word: str) -> bool:
    return ord(word[0]) in TAMIL


def is_eastern(word: str) -> bool:
    return any(ord(word[0]) in block for block in _EASTERN)


def readings(word: str) -> list[str]:
    """The ways to say a decomposed word, the likeliest first: दरबारी is darbari or darabari.

    Which short a's fall silent depends on the language and on where a compound's parts meet, so
    every choice is offered.
    """
    sounds = _spelt_out(word.translate(_AS_BENGALI))
    ways: list[tuple[str, ...]] = [(sound.replace(INHERENT, "a"),) for sound in sounds]
    if is_eastern(word):
        places = [place for place, sound in enumerate(sounds) if sound == "b"]
        for place in places[-_MOST_DOUBTFUL_CONSONANTS:]:
            ways[place] = (
                ("v", "b") if place and sounds[place - 1] not in ("m", "r") else ("b", "v")
            )
    if ord(word[0]) not in NORTHERN:
        return ["".join(way) for way in product(*ways)]
    doubtful = [place for place, sound in enumerate(sounds) if sound == INHERENT and place > 1]
    # Hindi drops them from the end backwards, wherever no three consonants would meet.
    said = [sound in SAID_VOWELS for sound in sounds]
    for place in reversed(doubtful[-MOST_DOUBTFUL_VOWELS:]):
        between_syllables = said[place - 2] and said[place + 2 : place + 3] == [True]
        said[place] = not (place == len(sounds) - 1 or between_syllables)
        ways[place] = ("a", "") if said[place] else ("", "a")
    if sounds[-1:] == ["ṃ"]:
        ways[-1] = ("n", "m")  # मियाँ is miyan, and शरणं is sharanam
    return ["".join(way) for way in product(*ways)]


def _spelt_out(word: str) -> list[str]:
    sounds: list[str] = []
    previous = 0
    for letter in word:
        if not is_indic(letter):
            sounds.append(letter)
            continue
        place = ord(letter) % BLOCK
        if place in CONSONANTS:
            sounds += [CONSONANTS[place], INHERENT]
        elif (previous, place) in SPLIT_VOWELS and sounds:
            sounds[-1] = SPLIT_VOWELS[previous, place]
        elif place in VOWEL_SIGNS and sounds[-1:] == [INHERENT]:
            sounds[-1] = VOWEL_SIGNS[place]
        elif sound := VOWELS.get(place) or OTHER_SIGNS.get(place):
            sounds.append(sound)
        previous = place
    return [sound for sound in sounds if sound]
