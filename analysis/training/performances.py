"""Synthetic performances in a known tāla, as the accents that would be heard in them.

They drift in tempo, fill and drop strokes, accent off-beats, and are misheard.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from analysis.arrays import Floats
from analysis.results.strokes import Drum
from analysis.rhythm.accents import CHROMA_HOP_S, Accents
from analysis.rhythm.talas import Tala
from analysis.rhythm.theka import head_sounds

_Stroke = tuple[float, float, float, float]  # its place in beats, loudness, bass and ring


@dataclass(frozen=True)
class Performance:
    accents: Accents
    drum: Drum
    beats_s: Floats  # the first is sama
    division: int  # the usual number of strokes' places in a beat


def perform(
    random: Generator,
    tala: Tala,
    tempo_bpm: float,
    duration_s: float,
    *,
    freedom: float,
    beats_s: Floats | None = None,
) -> Performance:
    """`freedom` is the share of the beats in which the drummer leaves his pattern.

    With `beats_s`, which begin on sama, he plays on those.
    """
    if beats_s is None:
        beats = int(duration_s * tempo_bpm / 60) + 1
        wander = gaussian_filter1d(np.cumsum(random.normal(size=beats)), 2)
        lengths_s = 60 / tempo_bpm * np.exp(0.003 * np.sqrt(60 / tempo_bpm) * wander)
        beats_s = 0.5 + np.r_[0, np.cumsum(lengths_s)]
    beats = len(beats_s) - 1
    place_s = random.uniform(0.13, 0.3) if not tala.theka else random.uniform(0.16, 0.7)
    division = int(2 ** max(round(np.log2(60 / tempo_bpm / place_s)), 0))
    if division >= 4 and random.random() < 0.12:
        division = division * 3 // 4

    pattern = _pattern(random, tala, division)
    strokes: list[_Stroke] = []
    for beat in range(beats):
        if beat % tala.beats == 0 and not tala.theka and random.random() < 0.4:
            pattern = _pattern(random, tala, division)
        played = pattern[beat % tala.beats]
        if random.random() < freedom:
            played = _improvised(random, division * (2 if tempo_bpm * division < 400 else 1))
        strokes += [(beat + place, *sound) for place, *sound in played]  # type: ignore[misc]
    places, loudness, bass, ring = np.array(strokes).T
    heard = random.random(len(places)) > random.uniform(0, 0.15)
    times_s = np.interp(places, np.arange(beats + 1), beats_s) + random.normal(0, 0.01, len(places))
    order = np.flatnonzero(heard)[np.argsort(times_s[heard])]

    def misheard(values: Floats) -> Floats:
        wrong = random.random(len(values)) < random.uniform(0.02, 0.3)
        return np.where(wrong, random.random(len(values)) < 0.5, values)[order]

    loudness = np.clip(loudness[order] * np.exp(random.normal(0, 0.2, len(order))), 0, 1)
    accents = Accents(
        times_s[order],
        loudness,
        misheard(bass) * random.uniform(0.6, 1, len(order)),
        misheard(ring),
        times_s[order],
        loudness * random.uniform(0.5, 1, len(order)),
        *_melody(random, tala, beats_s, division),
    )
    return Performance(accents, "tabla" if tala.theka else "mridangam", beats_s[:-1], division)


def _pattern(random: Generator, tala: Tala, division: int) -> list[list[_Stroke]]:
    """The strokes of each beat: the theka with this player's fills, or a Carnatic groove."""
    if not tala.theka:
        repeats = 2 if tala.beats % 2 == 0 and random.random() < 0.6 else 1
        groove = [_improvised(random, division) for _ in range(tala.beats // repeats)] * repeats
        for start in tala.section_starts:
            if random.random() < 0.6:
                groove[start - 1] = [(0, 1, 1, 1), *(each for each in groove[start - 1] if each[0])]
        return groove
    filling, own_way = random.uniform(0, 0.7), random.uniform(0, 0.25)
    pattern = []
    for entry in tala.theka:
        bols = entry.split()
        strokes: list[_Stroke] = []
        for index, bol in enumerate(bols):
            bass, ring = head_sounds(" ".join(bols[index:]) if index == 0 else "ka")
            if bol != "-":
                strokes.append((index / len(bols), 0.45 + 0.25 * (bass + ring), bass, ring))
        if len(bols) == 1 and random.random() < filling:
            fills = _improvised(random, max(division, 2))
            strokes += [
                (place, 0.7 * loud, bass, ring) for place, loud, bass, ring in fills if place
            ]
        pattern.append(_improvised(random, division) if random.random() < own_way else strokes)
    return pattern


def _improvised(random: Generator, division: int) -> list[_Stroke]:
    strokes: list[_Stroke] = []
    for place in np.arange(division) / division:
        weight = 1.0 if place == 0 else 0.75 if place == 0.5 else 0.5
        if random.random() < 0.35 + 0.55 * weight:
            loudness = 1.0 if random.random() < 0.15 else 0.3 + 0.5 * weight
            strokes.append((place, loudness, random.random() < 0.5 * weight, random.random() < 0.5))
    return strokes


def _melody(
    random: Generator, tala: Tala, beats_s: Floats, division: int
) -> tuple[Floats, Floats, Floats]:
    """Note times, their strengths and the chroma. A line may be sung again in the next cycle."""
    frames_s = np.arange(0, beats_s[-1] + 1, CHROMA_HOP_S)
    if random.random() < 0.25:
        return np.zeros(0), np.zeros(0), np.zeros((len(frames_s), 12))
    per_cycle, returning = tala.beats * division, random.uniform(0, 0.8)
    count = (len(beats_s) - 1) * division
    begins = random.random(count) < np.where(np.arange(count) % division, 0.3, 0.55)
    svaras = random.choice([0, 2, 4, 5, 7, 9, 11], count)
    line = per_cycle * (random.choice([1, 2]) if tala.beats > 7 else random.choice([2, 4]))
    for start in range(line, count, line):
        if random.random() < returning:
            same = start + np.flatnonzero(random.random(min(line, count - start)) < 0.7)
            begins[same], svaras[same] = begins[same - line], svaras[same - line]
    begins[0] = True
    notes_s = np.interp(np.flatnonzero(begins) / division, np.arange(len(beats_s)), beats_s)
    notes_s = np.sort(notes_s + random.normal(0, 0.04, len(notes_s)))
    sounding = svaras[begins][np.maximum(np.searchsorted(notes_s, frames_s) - 1, 0)]
    chroma = np.eye(12)[sounding] + random.normal(0, 0.2, (len(frames_s), 12))
    return notes_s, random.uniform(0.2, 1, len(notes_s)), chroma
