"""Ways to read a pulse as beats and cycles, and the evidence for each.

A reading is a number of ticks to the beat and a tāla, or no tāla. Its log odds are a prior from
the tāla's usual tempo plus a weighted sum of the evidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import softmax

from analysis.arrays import Floats
from analysis.networks.weights import read_weights, shipped
from analysis.results.strokes import Drum
from analysis.rhythm.accents import Ticks
from analysis.rhythm.talas import Tala
from analysis.rhythm.theka import standardised, theka_pattern, theka_sounds

TICKS_PER_BEAT = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32)
EVIDENCE = (
    "uneven division",
    "beats struck",
    "beats stressed",
    "beats recur",
    "half beats stressed",
    "has a cycle",
    "strokes recur",
    "strokes recur best",
    "no shorter cycle",
    "melody recurs",
    "theka bass",
    "theka ring",
    "theka strokes",
    "theka expected",
    "cycle heard twice",
    "ring unlike the theka's",
    "density unlike the theka's",
)
THEKA_WEIGHTS = np.array([1.0, 0.6, 0.4])  # of bass, ring and strokes, in placing sama
_BEAT_TRUST = 0.6  # on any drum but the tabla, whose stresses the weights were fitted to
_WINDOW_TICKS = 800
_FREE_TEMPO_BPM: dict[Drum, tuple[float, float]] = {"tabla": (40, 260), "kit": (70, 170)}
_OTHER_TEMPO_BPM = (55, 140)


@dataclass(frozen=True)
class Reading:
    ticks_per_beat: int
    tala: Tala | None


def reading_probabilities(
    ticks: Ticks, readings: Sequence[Reading], priors: Floats, drum: Drum
) -> Floats:
    """For a drum that keeps to a theka or a backbeat."""
    found = [evidence(part, readings) for part in windows_of(ticks)]
    probabilities: Floats = softmax(priors + np.mean(found, axis=0) @ _weights(drum))
    return probabilities


def windows_of(ticks: Ticks) -> list[Ticks]:
    """A long stretch is weighed in windows, so that one miscounted tick spoils only its own."""
    windows = max(round(len(ticks) / _WINDOW_TICKS), 1)
    size = len(ticks) // windows
    return [ticks[at * size : (at + 1) * size] for at in range(windows)]


def log_prior(reading: Reading, ticks_per_minute: float, drum: Drum) -> float:
    """Of the tempo: log-normal, with the usual range as its middle nine tenths."""
    free = _FREE_TEMPO_BPM.get(drum, _OTHER_TEMPO_BPM)
    slow, fast = np.log(reading.tala.tempo_bpm if reading.tala else free)
    deviation = max((fast - slow) / 3.3, 0.1)
    off = (np.log(ticks_per_minute / reading.ticks_per_beat) - (slow + fast) / 2) / deviation
    # With no theka to tell, a line that spans two cycles would pass for one at half the tempo.
    has_theka = bool(reading.tala.theka) if reading.tala else drum == "tabla"
    beyond = 0.0 if has_theka else max(abs(off) - 1.9, 0)
    return float(-(off**2) / 2 - 12 * beyond - np.log(deviation))


def stress(ticks: Ticks) -> Floats:
    """How heavy each tick is: loud, with the bass, and with a syllable or a note."""
    cues = standardised(np.column_stack([ticks.loudness, ticks.bass, ticks.note]))
    return standardised(cues @ [1.0, 0.7, 0.8])


def theka_cues(ticks: Ticks, ticks_per_beat: int) -> Floats:
    """(ticks, 3): what `theka_pattern` describes, were each tick a beat."""
    strokes = np.convolve(ticks.strokes, np.ones(ticks_per_beat))[ticks_per_beat - 1 :]
    cues = np.column_stack([ticks.bass, ticks.ring, strokes])
    for phase in range(min(ticks_per_beat, len(ticks))):
        same = cues[phase::ticks_per_beat]
        same -= same.mean(axis=0)
        same /= same.std(axis=0) + np.array([0.08, 0.08, 0.3])
    return cues


def fold(values: Floats, length: int) -> Floats:
    """The sums of the rows that lie a multiple of `length` apart."""
    padded = np.concatenate([values, np.zeros((-len(values) % length, *values.shape[1:]))])
    sums: Floats = padded.reshape(-1, length, *values.shape[1:]).sum(axis=0)
    return sums


def pattern_match(folded: Floats, pattern: Floats) -> Floats:
    """(ticks of a cycle, cues): the product with a pattern (beats, cues) that begins on each."""
    length, beats = len(folded), len(pattern)
    places = (np.arange(length)[:, None] + np.arange(beats) * (length // beats)) % length
    match: Floats = (folded[places] * pattern).sum(axis=1)
    return match


def evidence(ticks: Ticks, readings: Sequence[Reading]) -> Floats:
    """(readings, EVIDENCE)."""
    drum = np.column_stack([ticks.loudness, ticks.bass, ticks.ring, ticks.strokes / 3])
    strokes, melody = recurrence(drum), recurrence(ticks.chroma)
    heaviness = stress(ticks)
    found = np.zeros((len(readings), len(EVIDENCE)))
    for per_beat in {reading.ticks_per_beat for reading in readings}:
        beat = _beat_evidence(ticks, heaviness, strokes, per_beat)
        cues = theka_cues(ticks, per_beat)
        ring = fold(ticks.ring, per_beat).max() * per_beat / len(ticks)
        for row, reading in zip(found, readings, strict=True):
            if reading.ticks_per_beat != per_beat:
                continue
            row[: len(beat)] = beat
            if reading.tala:
                row[len(beat) :] = [
                    *_cycle_evidence(strokes, melody, cues, per_beat, reading.tala),
                    *_theka_misfit(ring, ticks.strokes.mean() * per_beat, reading.tala),
                ]
    return found


def theka_fit(ticks: Ticks, per_beat: int, tala: Tala) -> float:
    """The mean correlation of the strokes with the tāla's theka, in whatever varies in that."""
    varying = max(theka_pattern(tala).any(axis=0).sum(), 1)
    return float(_theka_match(theka_cues(ticks, per_beat), per_beat, tala).sum() / varying)


def _theka_match(cues: Floats, per_beat: int, tala: Tala) -> Floats:
    length, count = per_beat * tala.beats, len(cues)
    match = pattern_match(fold(cues, length), theka_pattern(tala)) / (count / per_beat)
    # A pattern fits a few beats by chance.
    trust = np.sqrt(min(count / length, 1) * count / (count + 8 * per_beat))
    best: Floats = trust * match[(match @ THEKA_WEIGHTS).argmax()]
    return best


def recurrence(cues: Floats) -> Floats:
    """The cues' autocorrelation at each lag in ticks."""
    count, size = len(cues), next_fast_len(2 * len(cues))
    power = (np.abs(rfft(cues - cues.mean(axis=0), size, axis=0)) ** 2).sum(axis=1)
    products = irfft(power, size)[:count] / (count - np.arange(count) + 4)
    result: Floats = products / (products[0] + 1e-12)
    return result


def _beat_evidence(ticks: Ticks, heaviness: Floats, strokes: Floats, per_beat: int) -> list[float]:
    counts = np.maximum(fold(np.ones(len(ticks)), per_beat), 1)
    by_phase = fold(heaviness, per_beat) / (counts + 2)
    phase = int(by_phase.argmax())
    lags = strokes[1 : max(len(strokes) // 2, per_beat + 1)]
    on_beats = lags[per_beat - 1 :: per_beat]
    return [
        float(per_beat % 3 == 0) + 2 * (per_beat % 5 == 0),
        float((ticks.loudness[phase::per_beat] > 0.15).sum() / counts[phase]),
        float(by_phase[phase]),
        float(on_beats.mean() - lags.mean()) if len(on_beats) else 0.0,
        float(by_phase[(phase + per_beat // 2) % per_beat]) if per_beat % 2 == 0 else 0.0,
    ]


def _cycle_evidence(
    strokes: Floats, melody: Floats, cues: Floats, per_beat: int, tala: Tala
) -> list[float]:
    length, count = per_beat * tala.beats, len(cues)
    theka = _theka_match(cues, per_beat, tala) if tala.theka else np.zeros(3)
    repeats = [0.0] * 4
    if count >= 1.5 * length + 2 * per_beat:
        trust = (count - length) / (count - length + 16)
        shorter = [length // part for part in (2, 3, 4) if length % part == 0]
        rivals = strokes[1 : min(int(0.7 * count), 4 * length) + 1]
        repeats = [
            trust * _peak(strokes, length, per_beat),
            trust * (strokes[length] - rivals.max()),
            trust * min(strokes[length] - max(strokes[shorter], default=0), 0.3),
            trust * _peak(melody, length, per_beat),
        ]
    return [1.0, *repeats, *theka, float(bool(tala.theka)), float(any(repeats))]


def _theka_misfit(ring: float, strokes_per_beat: float, tala: Tala) -> list[float]:
    """What a pattern's shape leaves out: tīntāl rings on every beat, with one stroke to each."""
    if not tala.theka:
        return [0.0, 0.0]
    _, expected_ring, expected_strokes = theka_sounds(tala).mean(axis=0)
    return [
        abs(ring - expected_ring),
        abs(np.log((strokes_per_beat + 0.1) / (expected_strokes + 0.1))),
    ]


def _peak(curve: Floats, length: int, per_beat: int) -> float:
    """How far one cycle, and two, stand above a beat or two more or less."""
    around = per_beat * np.array([-2, -1, 1, 2] if length > 3 * per_beat else [-1, 1])
    lags = [lag for lag in (length, 2 * length) if lag == length or lag < 0.6 * len(curve)]
    heights = [curve[lag] - curve.take(lag + around, mode="clip").mean() for lag in lags]
    return float(np.mean(heights))


@cache
def _weights(drum: Drum) -> Floats:
    weights: Floats = read_weights(shipped("tala"))[0]["weights"]
    of_beats = np.arange(len(EVIDENCE)) < EVIDENCE.index("has a cycle")
    return weights if drum == "tabla" else weights * np.where(of_beats, _BEAT_TRUST, 1)
