"""Voices of known gender, and endless variations on them."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from analysis.training.concerts import effects, singers
from analysis.training.concerts.parts import Parts, Voice
from analysis.training.concerts.pitch_labels import LABEL_HOP
from analysis.training.corpus import Corpus, Split
from analysis.training.voices.reshaping import sung_to, transposed

NOBODY = -1

# SSVD names nobody. Its men read the score an octave down, so its clear cases are model-labelled.
_SSVD_MEN_BELOW_HZ, _SSVD_WOMEN_ABOVE_HZ = 225, 295
# The pitch of a sung phrase, keyed by `female`. They overlap widely, so pitch cannot decide.
_SUNG_HZ, _SUNG_SPREAD_SEMITONES = {False: 240, True: 285}, 5.0
_FEMALE_FORMANTS = 1.17  # times a man's


@dataclass(frozen=True)
class Person:
    female: bool
    takes: list[Voice]
    number: int  # NOBODY where takes may be of several people


@dataclass(frozen=True)
class People:
    speakers: list[Person]
    singers: list[Person]
    melodies: list[Voice]


@dataclass(frozen=True)
class Turn:
    voice: Voice
    female: bool
    person: int  # NOBODY where the voice was changed into someone else's
    spoken: bool


def people_of(corpus: Corpus, parts: Parts, split: Split) -> People:
    """Join the manifests to the parts, which `load_parts` keeps in the manifests' order."""
    sung = [
        *(
            row
            for source in ("mir1k", "ssvd", "makam")
            for row in corpus.rows("singing", split=split, source=source)
        ),
        *corpus.rows("instruments", split=split, kind="vocal"),
    ]
    songs = [*parts.karaoke, *parts.singers, *parts.classical]
    groups: dict[tuple[bool, str, str], list[Voice]] = defaultdict(list)
    for row, voice in zip(corpus.rows("speech", split=split), parts.speakers, strict=True):
        groups[False, row["gender"], row["group"]].append(voice)
    for row, voice in zip(sung, songs, strict=True):
        if row["gender"]:
            groups[True, row["gender"], row["group"]].append(voice)
        elif not _SSVD_MEN_BELOW_HZ < (hz := _median_hz(voice)) < _SSVD_WOMEN_ABOVE_HZ:
            groups[True, "female" if hz > _SSVD_MEN_BELOW_HZ else "male", ""].append(voice)
    if parts.alapanas:  # one man's
        groups[True, "male", "ālāpana"] = list(parts.alapanas)
    people = People([], [], [*parts.karaoke[::8], *parts.classical * 10, *list(parts.alapanas) * 3])
    for number, ((sings, gender, name), takes) in enumerate(groups.items()):
        if name:
            person = Person(gender == "female", takes, number)
            (people.singers if sings else people.speakers).append(person)
        else:
            people.singers.extend([Person(gender == "female", takes, NOBODY)] * 3)
    return people


def draw_turn(rng: Generator, people: People, length: int) -> Turn:
    """Speech, song, or speech set to a tune."""
    kind = rng.choice(3, p=[0.36, 0.42, 0.22])
    female = bool(rng.integers(2))
    converted = (
        kind == 1 and rng.random() < 0.2
    )  # singers are few, so each also plays the other part
    crowd = people.singers if kind == 1 else people.speakers
    person = effects.pick(rng, [each for each in crowd if each.female == (female != converted)])
    take = effects.pick(rng, person.takes)
    formants = np.exp(rng.normal(0, 0.022))
    if converted:
        formants *= _FEMALE_FORMANTS ** (1 if female else -1)
    wanted_hz = _SUNG_HZ[female] * 2 ** (np.clip(rng.normal(), -2, 2) * _SUNG_SPREAD_SEMITONES / 12)

    if kind == 0:
        pitch = formants if rng.random() < 0.5 else 2 ** (rng.normal(0, 2.5) / 12)
        voice = transposed(
            _excerpt(rng, take, int(length * pitch)), length, pitch=pitch, formants=formants
        )
    elif kind == 1:
        phrase = _excerpt(rng, take, 8 * length // 5, gamakas=rng.random() < 0.3)
        pitch = float(np.clip(wanted_hz / _median_hz(phrase), 0.67, 1.6))
        pitch = formants if rng.random() < 0.3 else pitch
        voice = transposed(phrase, length, pitch=pitch, formants=formants * pitch**0.05)
    else:
        tune = _excerpt(rng, effects.pick(rng, people.melodies), length)
        words = _excerpt(rng, take, int(length * rng.uniform(0.3, 1)))
        if (words.f0_hz > 0).sum() < 10:
            return draw_turn(rng, people, length)
        voice = sung_to(
            rng, words, tune.f0_hz * np.float32(wanted_hz / _median_hz(tune)), formants=formants
        )
    if (voice.f0_hz > 0).mean() < 0.15:
        return draw_turn(rng, people, length)
    return Turn(voice, female, NOBODY if converted else person.number, spoken=bool(kind == 0))


def _excerpt(rng: Generator, voice: Voice, length: int, *, gamakas: bool = False) -> Voice:
    return singers.sing(rng, voice, length // LABEL_HOP * LABEL_HOP, reach=0, gamakas=gamakas)


def _median_hz(voice: Voice) -> float:
    voiced = voice.f0_hz[voice.f0_hz > 0]
    return float(np.median(voiced)) if len(voiced) else 200.0
