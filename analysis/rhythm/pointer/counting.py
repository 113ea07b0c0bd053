"""Counting a performance: its pulse, the likeliest readings, and the pointer's path in each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.special import logit, softmax

from analysis.arrays import Floats, Integers
from analysis.rhythm.marks import tempo_ratio
from analysis.rhythm.pointer import readings
from analysis.rhythm.pointer.cues import Cues, Heard, cues_on
from analysis.rhythm.pointer.decoding import (
    RATE_HZ,
    TICK_FRAMES,
    Motion,
    Path,
    Weigh,
    decode,
    place_probabilities,
)
from analysis.rhythm.pointer.readings import Reading
from analysis.rhythm.talas import Tala

# All of these were chosen on `valid`.
_FREE = Motion(jitter=0.7, drift=3.0, restart=25.0)
# The count holds from a mark. Among several it may start afresh sooner, since one may not fit.
_MOTIONS = (_FREE, replace(_FREE, restart=300.0), replace(_FREE, restart=60.0))
# How well a pulse of so many frames is kept by a mridangam, a tabla and a singer.
_LENGTHS = (5, 10, 20, 30, 46)
_KEPT = {"free": (0.1, 0.7, 1, 0.35, 0.05), "theka": (0.1, 0.5, 1, 1, 1), "sung": (0, 0.2, 1, 1, 1)}
_OFF_THE_TICK = 3.0  # the cost of supposing that the pulse leans between the marked ticks
_SUNG_WEIGHT, _WEIGHT_AMONG_MARKS = 0.3, 0.3
_SLIP = 1e-3  # at each tick
_TRIED = 2  # readings that are decoded, where there are marks


@dataclass(frozen=True)
class Count:
    reading: Reading
    path: Path
    talas: dict[Tala, float]  # the probability of each, the likeliest first
    # For each tick, what the measured confidences of the beat and of its number are read from.
    beat_measures: Floats
    place_measures: Floats
    case: str  # which of the model's confidences reads them


def find_pulse(heard: Heard) -> Path:
    return decode(heard.pulse, _FREE, weigh=_weigher(heard))


def clarity(path: Path) -> Floats:
    """The pulse's evidence in a third of a second, over the seconds around each tick."""
    lengths = np.diff(path.frames, append=2 * path.frames[-1] - path.frames[-2])
    return ndimage.uniform_filter1d(path.support / lengths.clip(TICK_FRAMES[0]), 33) * RATE_HZ / 3


def count(
    heard: Heard,
    pulse: Path,
    model: dict[str, Any],
    tala: Tala | None = None,
    marks: Sequence[int] = (),
    tempo_factor: float = 1.0,
    gait: int | None = None,
) -> Count:
    """`marks` are the frames of samas."""
    cues = cues_on(heard, pulse.frames)
    options = readings.readings_of(
        [tala] if tala else readings.talas_of(cues.drum), cues.per_minute, gait
    )
    scores = np.array([readings.reading_score(cues, each, model) for each in options])
    ticks_between = np.rint(np.diff(np.interp(marks, pulse.frames, np.arange(len(pulse.frames)))))
    fitting = [
        np.log(0.3 + 0.7 * each.cycle * (ticks_between % each.cycle == 0)) for each in options
    ]
    odds = softmax(scores + np.sum(fitting, axis=1))
    # The beats depend on the level alone, which is surer than any one tāla.
    levels = np.array([each.per_beat for each in options])
    of_level = (levels[:, None] == levels) @ odds
    order = np.lexsort((-odds, -of_level)) if not marks else np.argsort(-odds)

    tried = []
    likeliest = [(index, None) for index in order[: _TRIED if marks else 1].tolist()]
    for index, tempos in [*likeliest, *_implied_by(marks, cues, options, order[0], model)]:
        own, reading = _on_whole_ticks(heard, cues, options[index])
        usual = readings.log_prior(reading, own.per_minute, cues.drum, model)
        # Every level of the pulse that was heard explains it equally well.
        level = 0 if own is cues or not marks else pulse.score - _pulse_score(heard, own)
        for path in _paths(heard, own, reading, tempos or _tempos_of(own.ticks), model, marks):
            per_minute = 60 * RATE_HZ / float(np.median(np.diff(path.frames)))
            prior = readings.log_prior(reading, per_minute, cues.drum, model) - usual
            tried.append((path.score + level + scores[index] + prior, index, own, reading, path))
    _, index, cues, reading, path = max(tried, key=lambda each: each[0])
    if (ratio := tempo_ratio(tempo_factor)) != 1:
        reading, path = _rescaled(path, reading, marks, ratio)
        cues = cues_on(heard, path.frames)

    evidence = _evidence(cues, reading, model, marked=bool(marks))[
        _nearest(cues.ticks, path.frames)
    ]
    evidence[_nearest(path.frames, np.array(marks)), 1:] -= 20
    slips = np.full(len(path.frames), _SLIP)
    slips[path.restarts] = 1 - _SLIP
    places = place_probabilities(evidence, slips)
    cycle, per_beat = np.arange(reading.cycle), max(int(reading.per_beat), 1)
    in_phase = (places * (cycle % per_beat == path.places[:, None] % per_beat)).sum(axis=1)
    on_place = places[np.arange(len(places)), path.places]
    talas = {
        each.tala: float(odds[[one.tala == each.tala for one in options]].sum()) for each in options
    }
    return Count(
        reading,
        path,
        dict(sorted(talas.items(), key=lambda each: -each[1])),
        _measures(in_phase * of_level[index], path, marks),
        _measures(on_place * odds[index], path, marks),
        "marked" if marks else "theka" if reading.tala.theka else "unaided",
    )


def _on_whole_ticks(heard: Heard, cues: Cues, reading: Reading) -> tuple[Cues, Reading]:
    """Where a beat can fall between two ticks, the ticks are halved."""
    if reading.per_beat < 1 or reading.per_beat % 1 == 0:
        return cues, reading
    count = len(cues.ticks)
    halves = np.interp(np.arange(2 * count - 1) / 2, np.arange(count), cues.ticks)
    return cues_on(heard, halves), Reading(reading.tala, round(2 * reading.per_beat))


def _pulse_score(heard: Heard, cues: Cues) -> float:
    tempos = _tempos_of(cues.ticks)
    return decode(heard.pulse, _FREE, weigh=_weigher(heard), tick_frames=tempos).score


def _weigher(heard: Heard, lean: int = 1) -> Weigh:
    """With a `lean` of -1, the stresses fall between the ticks. Thirds are rarer than halves."""

    def weigh(parts: int, lengths: Floats) -> Floats:
        sources = ("theka" if heard.drum in ("tabla", "kit") else "free", "sung")
        kept = np.array([np.interp(lengths, _LENGTHS, _KEPT[each]) for each in sources])
        return kept * {1: lean, 3: 0.5 * lean}.get(parts, 1)

    return weigh


def _implied_by(
    marks: Sequence[int], cues: Cues, options: list[Reading], best: int, model: dict[str, Any]
) -> list[tuple[int, tuple[int, int]]]:
    """The likeliest tempos that put whole cycles between the nearest marks, and were not heard."""
    if len(marks) < 2:
        return []
    gap, heard_frames, found = np.diff(marks).min(), np.median(np.diff(cues.ticks)), []
    for index, reading in enumerate(options):
        for tick in gap / reading.cycle / np.arange(1, 7):
            unheard = abs((np.log2(tick / heard_frames) + 0.5) % 1 - 0.5) > 0.06
            if (
                unheard
                and reading.per_beat % 1 == 0
                and reading.tala == options[best].tala
                and 15 <= tick <= 55
            ):
                prior = readings.log_prior(reading, 60 * RATE_HZ / tick, cues.drum, model)
                found.append((-prior, index, (round(0.92 * tick), round(1.08 * tick))))
    return [(index, tempos) for _, index, tempos in sorted(found)[:_TRIED]]


def _paths(
    heard: Heard,
    cues: Cues,
    reading: Reading,
    tempos: tuple[int, int],
    model: dict[str, Any],
    marks: Sequence[int],
) -> Iterator[Path]:
    evidence = _evidence(cues, reading, model, marked=bool(marks)).astype(np.float32)
    nearest = _nearest(cues.ticks, np.arange(len(heard.pulse)))
    for lean, cost in ((1, 0), (-1, _OFF_THE_TICK))[: 1 + bool(marks)]:
        path = decode(
            heard.pulse,
            _MOTIONS[min(len(marks), 2)],
            weigh=_weigher(heard, lean),
            tick_frames=tempos,
            cycle=reading.cycle,
            at_places=lambda frames: evidence[nearest[frames]],
            marks=marks,
        )
        yield replace(path, score=path.score - cost)


def _rescaled(
    path: Path, reading: Reading, marks: Sequence[int], ratio: Fraction
) -> tuple[Reading, Path]:
    """The same tāla with its beats that many times faster, on even parts of the same ticks."""
    per_beat, parts = (Fraction(reading.per_beat) / ratio).as_integer_ratio()
    counts = np.arange((len(path.frames) - 1) * parts + 1)
    frames = np.interp(counts / parts, np.arange(len(path.frames)), path.frames)
    if marks:
        samas = _nearest(frames, np.array(marks))
        since = counts - samas[_nearest(samas, counts)]
    else:  # each unbroken stretch keeps the sama that its count began from
        firsts = np.union1d([0], path.restarts)
        samas = (firsts - path.places[firsts]) * parts
        since = counts - samas[np.searchsorted(firsts * parts, counts, "right") - 1]
    cycle = per_beat * reading.tala.beats
    jumps = np.flatnonzero(np.diff(since) % cycle != 1 % cycle) + 1
    support = np.interp(frames, path.frames, path.support)
    restarts = np.union1d(path.restarts * parts, jumps)
    return Reading(reading.tala, per_beat), Path(frames, since % cycle, restarts, support, 0.0)


def _tempos_of(ticks: Floats) -> tuple[int, int]:
    """Those about the usual one. Where the pulse was heard at twice or half that, it is folded."""
    lengths = np.diff(ticks)
    octaves = np.log2(lengths / np.median(lengths))
    folded = np.median(lengths) * 2 ** ((octaves + 0.5) % 1 - 0.5)
    shortest, longest = np.percentile(folded, [5, 95])
    return int(shortest) - 1, int(longest) + 2


def _evidence(cues: Cues, reading: Reading, model: dict[str, Any], *, marked: bool) -> Floats:
    both = readings.drum_evidence(cues, reading, model["drum"])
    both += _SUNG_WEIGHT * readings.melody_evidence(cues, reading) * (not reading.tala.theka or 0.3)
    return both * (_WEIGHT_AMONG_MARKS if marked else 1)


def _measures(probability: Floats, path: Path, marks: Sequence[int]) -> Floats:
    belief = np.arcsinh(logit(probability.clip(1e-3, 1 - 1e-4)))
    clear = np.tanh(clarity(path) / 3)
    if not marks:
        return np.column_stack([belief, clear, belief * clear])
    nearest = np.array(marks)[_nearest(np.array(marks), path.frames)]
    far = np.log1p(np.abs(path.frames - nearest) / (8 * RATE_HZ))
    between = (path.frames >= marks[0]) & (path.frames <= marks[-1])
    return np.column_stack([belief, clear, far, between])


def _nearest(ascending: Floats, wanted: Floats | Integers) -> Any:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, wanted)
