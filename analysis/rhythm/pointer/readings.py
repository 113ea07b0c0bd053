"""Ways to read a pulse as a tāla, and the evidence for each and for every place in its cycle."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.special import logsumexp

from analysis.arrays import Floats
from analysis.networks.weights import read_weights, shipped
from analysis.results.strokes import Drum
from analysis.rhythm.pointer.cues import LONGEST_LAG, Cues
from analysis.rhythm.pointer.melody import place_reader
from analysis.rhythm.talas import Tala, shipped_talas
from analysis.rhythm.theka import head_sounds, standardised, stress_pattern

# The ticks that a beat can have, by the gait that a tag names.
_GAITS: dict[int | None, tuple[float, ...]] = {
    2: (0.5, 1, 2, 4, 8, 16),
    3: (1.5, 3, 6),
    5: (2.5, 5),
}
_GAITS[None] = (*_GAITS[2], 1.5, 3)
_TRIPLE_SHARE = 0.05
_QUICK_PER_MINUTE = 240
_HINDUSTANI = {"tabla": 0.95, "mridangam": 1e-6, "unknown": 0.25, "kit": 0.5}
_HINDUSTANI |= {"pakhavaj": _HINDUSTANI["tabla"], "other": _HINDUSTANI["unknown"]}
_LONGEST_CYCLE = 256  # ticks
_WINDOW = 96  # ticks over which a count is trusted not to slip


@dataclass(frozen=True)
class Reading:
    tala: Tala
    per_beat: float

    @property
    def cycle(self) -> int:
        return round(self.tala.beats * self.per_beat)

    @property
    def is_triple(self) -> bool:
        return self.per_beat % 1.5 == 0


@cache
def shipped_model() -> dict[str, Any]:
    """The priors and weights of `mirdb train tala-pointer`."""
    arrays, settings = read_weights(shipped("tala-pointer"))
    return arrays | settings


def talas_of(drum: Drum) -> list[Tala]:
    """Those that can be recognised. A mridangam plays no theka."""
    return [each for each in shipped_talas() if not (each.theka and drum == "mridangam")]


def readings_of(talas: Iterable[Tala], per_minute: float, gait: int | None = None) -> list[Reading]:
    """Those within an octave of the tāla's usual tempos; for a tāla with none, the nearest."""
    readings = []
    for tala in talas:
        gaits = _GAITS[gait or (2 if tala.theka else None)]
        whole = [each for each in gaits if tala.beats * each % 1 == 0]
        levels = [
            each
            for each in whole
            if tala.beats * each <= max(_LONGEST_CYCLE, tala.beats * whole[0])
        ]
        outside = [_octaves_outside(tala, per_minute / each) for each in levels]
        near = max(min(outside), 0.7)
        readings += [
            Reading(tala, d) for d, off in zip(levels, outside, strict=True) if off <= near
        ]
    return readings


def log_prior(reading: Reading, per_minute: float, drum: Drum, model: dict[str, Any]) -> float:
    """From how often the labelled recordings have that tāla, and at what tempos."""
    tala, tempo_bpm = reading.tala, per_minute / reading.per_beat
    span = np.log2(tala.tempo_bpm[1] / tala.tempo_bpm[0])
    density = np.exp(-((_octaves_outside(tala, tempo_bpm) / 0.15) ** 2) / 2) / (span + 0.4)
    if tala in shipped_talas() and (known := model["tempos_bpm"].get(tala.name)):
        apart = np.log2(tempo_bpm / np.array(known)) / 0.15
        density = 0.15 * density + 0.85 * np.exp(-(apart**2) / 2).mean() / 0.376
    tradition = _HINDUSTANI[drum] if tala.tradition == "hindustani" else 1 - _HINDUSTANI[drum]
    share = model["shares"].get(tala.name, 0.01)
    gait = _TRIPLE_SHARE if reading.is_triple else 1
    return float(np.log(tradition * share * gait * (density + 1e-4)))


def returning(cues: Cues, reading: Reading) -> Floats:
    """(2, 4): for melody and drum, the return after half a cycle, one, two, and any number.

    A drummer with no theka repeats a half cycle as readily as two, so he tells only the kind of
    cycle: threes, fours, fives or sevens.
    """

    def after_any(length: int) -> Floats:
        multiples = cues.returns[:, length : len(cues.ticks) : length]
        return multiples.sum(1) / np.sqrt(multiples.shape[1] or 1)

    cycle, returns = reading.cycle, np.pad(cues.returns, ((0, 0), (0, 1)))
    lags = [cycle // 2 if cycle % 2 == 0 else LONGEST_LAG, cycle, 2 * cycle]
    measures = np.column_stack([returns[:, np.minimum(lags, LONGEST_LAG)], after_any(cycle)])
    if not reading.tala.theka:
        odd = cycle // (cycle & -cycle)
        measures[1] = 0, 0, 0, after_any(odd << max(int(np.log2(20 / odd)), 0))[1]
    return measures


@lru_cache(maxsize=512)
def drum_patterns(reading: Reading) -> Floats:
    """(weights, 4, cycle): what each learnt weight expects of the drum at each place."""
    tala, per_beat = reading.tala, reading.per_beat
    expected = np.zeros((4, reading.cycle))
    for beat, entry in enumerate(tala.theka):
        for index, bol in enumerate(bols := entry.split()):
            place = (beat + index / len(bols)) * per_beat
            expected[3, int(place)] += bol != "-"
            if place.is_integer() and bol != "-":
                expected[:3, int(place)] = 1, *head_sounds(" ".join(bols[index:]))
    beats = np.arange(reading.cycle) / per_beat
    stress = np.where(beats % 1 == 0, stress_pattern(tala)[beats.astype(int)], 0)
    patterns = np.zeros((6, 4, reading.cycle))
    patterns[range(4), range(4)] = expected
    patterns[[4, 5], [0, 1]] = stress * (not tala.theka)
    return patterns - patterns.mean(axis=2, keepdims=True)


def drum_evidence(cues: Cues, reading: Reading, weights: Floats) -> Floats:
    """(ticks, cycle)."""
    return cues.struck @ np.tensordot(weights, drum_patterns(reading), 1)


def melody_evidence(cues: Cues, reading: Reading) -> Floats:
    """Where ticks are quick, the singer also stresses every second one."""
    evidence = cues.sung @ place_reader(reading.tala.name, reading.tala.beats, reading.per_beat)
    if reading.per_beat % 2 == 0 and cues.per_minute > _QUICK_PER_MINUTE:
        evidence += np.outer(cues.stressed, (-1) ** np.arange(reading.cycle))
    return evidence


def along_cycles(evidence: Floats) -> Floats:
    """(cycle,): the sum of the evidence, for each place that the first tick could have."""
    ticks, cycle = np.arange(len(evidence))[:, None], evidence.shape[1]
    total: Floats = evidence[ticks, (ticks + np.arange(cycle)) % cycle].sum(axis=0)
    return total


def reading_score(cues: Cues, reading: Reading, model: dict[str, Any]) -> float:
    """The log probability of the reading, up to a constant."""
    score = log_prior(reading, cues.per_minute, cues.drum, model)
    score += float((model["returns"] * returning(cues, reading)).sum())
    if reading.is_triple:
        # Never measured on a real triple gait, this may count for no more than the prior does.
        score += float(
            np.clip(
                cues.in_threes[reading.per_beat > 2], *np.log([_TRIPLE_SHARE, 1 / _TRIPLE_SHARE])
            )
        )
    if not reading.tala.theka:
        return score
    windows = np.array_split(cues.struck, max(len(cues.ticks) // max(_WINDOW, reading.cycle), 1))
    fits = [
        logsumexp(theka_fit(each, reading) @ model["theka"], b=1 / reading.cycle)
        for each in windows
    ]
    return score + float(np.mean(fits) * len(fits) ** 0.3)


def theka_fit(struck: Floats, reading: Reading) -> Floats:
    """(cycle, measures): how well the strokes follow the theka, for each first place."""
    patterns = standardised(drum_patterns(reading)[:4].sum(axis=0).T) * bool(reading.tala.theka)
    alike = np.column_stack(
        [along_cycles(np.outer(*each)) for each in zip(struck.T, patterns.T, strict=True)]
    ) / len(struck)
    measures = np.column_stack(
        [alike, alike * np.abs(alike), np.full(len(alike), patterns.any() / 4)]
    )
    return measures * min(len(struck), _WINDOW) ** 0.5


def _octaves_outside(tala: Tala, tempo_bpm: float) -> float:
    slowest, fastest = tala.tempo_bpm
    return float(np.log2(max(slowest / tempo_bpm, tempo_bpm / fastest, 1)))
