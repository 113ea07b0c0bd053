"""Choosing how many ticks make a beat, and then whether a cycle can be told."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from analysis.arrays import Floats
from analysis.results.strokes import Drum
from analysis.rhythm.accents import Ticks
from analysis.rhythm.lines import gait_of, line_evidence
from analysis.rhythm.readings import (
    TICKS_PER_BEAT,
    Reading,
    log_prior,
    reading_probabilities,
    theka_fit,
    windows_of,
)
from analysis.rhythm.talas import Tala, shipped_talas

SURE_CYCLE, SURE_NAME = 0.6, 0.7
_LEAST_SUPPORT, _LEAST_THEKA_FIT = 2.0, 0.3
_UNLIKELY = -8.0  # a reading whose log prior is lower is not weighed
_TRADITION_OF: dict[Drum, str] = {"tabla": "hindustani", "mridangam": "carnatic"}
# The log of how often each is met, against the others that ship.
_COMMON = {"ādi": 1.5, "rūpaka": 0.5, "miśra cāpu": 0.7, "tīntāl": 1.0, "ektāl": 0.5}
_RARE = ("aṭa", "tiśra tripuṭa", "miśra jhampa", "eka", "jhūmrā", "tilvāṛā", "dīpcandī", "dhamār")
_OTHER_TRADITION = -3.0  # the drum may have been misheard, or be a pakhāvaj


@dataclass(frozen=True)
class Choice:
    reading: Reading  # its tāla is None when the cycle is unsure
    named: bool  # whether that tāla is sure, and not just its length
    confidence: float


def plays_freely(drum: Drum, given: Tala | None) -> bool:
    """Whether there may be no theka or backbeat to go by."""
    if given and (given.theka or given.tradition == "carnatic"):
        return not given.theka
    return drum not in ("tabla", "kit")


def candidates(
    ticks_per_minute: float,
    drum: Drum,
    given: Tala | None = None,
    divisions: tuple[int, ...] = TICKS_PER_BEAT,
) -> tuple[list[Reading], Floats]:
    """The readings worth weighing, and their log priors. The first has the given tāla or none."""
    talas = [given] if given else [None, *(shipped_talas() if drum != "kit" else ())]
    readings = [Reading(division, tala) for division in divisions for tala in talas]
    priors = np.array([log_prior(reading, ticks_per_minute, drum) for reading in readings])
    if not given:
        priors += [_log_frequency(reading.tala, drum) for reading in readings]
    least = priors.max() + _UNLIKELY
    likely = np.flatnonzero((priors >= least) | [not reading.tala for reading in readings])
    return [readings[index] for index in likely], priors[likely]


def likeliest_division(
    ticks: Ticks, drum: Drum, given: Tala | None, gait: int | None = None
) -> tuple[int, float]:
    """The ticks to a beat, whatever the tāla, and its probability."""
    # A pulse of one tick to the beat suits any gait.
    allowed = tuple(each for each in TICKS_PER_BEAT if each == 1 or gait in (None, gait_of(each)))
    readings, priors = candidates(ticks.per_minute, drum, given, allowed)
    divisions = [reading.ticks_per_beat for reading in readings]
    totals = np.bincount(divisions, _probabilities(ticks, readings, priors, drum, given))
    return int(totals.argmax()), float(totals.max())


def choose_reading(ticks: Ticks, drum: Drum, given: Tala | None, ticks_per_beat: int) -> Choice:
    if given:
        return Choice(Reading(ticks_per_beat, given), named=True, confidence=1.0)
    readings, priors = candidates(ticks.per_minute, drum, divisions=(ticks_per_beat,))
    probabilities = _probabilities(ticks, readings, priors, drum, given)
    lengths = np.array([reading.tala.beats if reading.tala else 0 for reading in readings])
    totals = np.bincount(lengths, probabilities)
    length = int(totals.argmax())
    best = int((probabilities * (lengths == length)).argmax())
    # That ādi is common must not be enough: the sound itself has to favour it over no cycle.
    support = np.log(probabilities + 1e-300) - priors
    if totals[length] < SURE_CYCLE or support[best] - support[0] < _LEAST_SUPPORT:
        return Choice(Reading(ticks_per_beat, None), named=False, confidence=0.0)
    named = probabilities[best] >= SURE_NAME and _sounds_like(ticks, readings[best], drum)
    return Choice(readings[best], bool(named), float(totals[length]))


def _sounds_like(ticks: Ticks, reading: Reading, drum: Drum) -> bool:
    """The traditions share most lengths, so a name needs its own drum, and its theka if any."""
    tala = reading.tala
    if not tala or _TRADITION_OF.get(drum) != tala.tradition:
        return False
    fits = (theka_fit(part, reading.ticks_per_beat, tala) for part in windows_of(ticks))
    return not tala.theka or bool(np.mean(list(fits)) >= _LEAST_THEKA_FIT)


def _probabilities(
    ticks: Ticks, readings: list[Reading], priors: Floats, drum: Drum, given: Tala | None
) -> Floats:
    if not plays_freely(drum, given):
        return reading_probabilities(ticks, readings, priors, drum)
    found = [line_evidence(part, readings) for part in windows_of(ticks)]
    probabilities: Floats = softmax(priors + np.mean(found, axis=0))
    return probabilities


def _log_frequency(tala: Tala | None, drum: Drum) -> float:
    if tala is None:
        return 0.0
    foreign = _TRADITION_OF.get(drum, tala.tradition) != tala.tradition
    return _COMMON.get(tala.name, -1.5 * (tala.name in _RARE)) + _OTHER_TRADITION * foreign
