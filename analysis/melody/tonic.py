"""The default tonic: the drone proposes, and the singer's held notes and range decide.

Each kind of evidence gives a log score to every Sa from 90 to 300 Hz. The highest peaks of their
sum are the candidates, and fitted weights choose among them and say how often that is right.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.special import logit, softmax

from analysis.arrays import Floats, Integers
from analysis.audio import Audio
from analysis.errors import Skipped
from analysis.melody.candidates import (
    GRID_CENTS,
    RUNNERS_UP,
    STEP_CENTS,
    cents_of,
    highest_peaks,
    hz_of,
)
from analysis.melody.drone import CLEAR_DB, drone_fit, drone_level_db, steady_partials
from analysis.networks.weights import read_weights, shipped
from analysis.rates import rate_of
from analysis.results.pitch import Pitch
from analysis.results.sections import Sections
from analysis.results.stems import Stems
from analysis.results.tonic import Tonic

FAINT_DRONE_WEIGHT, CLEAR_DRONE_WEIGHT = 22.0, 40.0
LEAST_DRONE_FIT, LEAST_DRONE_DB = 0.33, 3.0
_STRICTNESS, _SPOILT_BY = 0.5, 0.1
LEAST_HELD_S = 0.5
HELD_FOR_S, HELD_WITHIN_CENTS = 0.15, 50.0
CONFIDENCE_WITHOUT_DRONE = 0.5  # a released name; the fitted weights now give the confidence
CANDIDATES = 10
_MISLEADS = 0.003  # a melody can dwell on any svara, and so rules no Sa out
_REGISTERS_CENTS = np.arange(-1200, 2401, 300)


@dataclass(frozen=True)
class Singing:
    """In cents on the scale of GRID_CENTS."""

    held: Floats
    sung: Floats
    voiced_s: float


@dataclass(frozen=True)
class Candidates:
    hz: Floats
    measures: Floats  # a row for each
    case: str  # which of the model's weights read them


def drone_and_voice(
    audio: Audio, separation: Stems, pitch: Pitch | None = None, sections: Sections | None = None
) -> Tonic:
    """Sa from the drone, the singer, or both."""
    if sections:
        sections.require_music()
    model = shipped_model()
    return likeliest(candidates_in(lasting_partials(audio, separation.other), pitch, model), model)


@cache
def shipped_model() -> dict[str, Floats]:
    return read_weights(shipped("tonic"))[0]


def lasting_partials(audio: Audio, other: Audio) -> Floats:
    """Separation uncovers a faint drone, but can take from it what the singer or drum doubles."""
    return (steady_partials(other) + steady_partials(audio)) / 2


def candidates_in(both_db: Floats, pitch: Pitch | None, model: Mapping[str, Floats]) -> Candidates:
    partials_db = both_db[0]
    tonics_hz = hz_of(GRID_CENTS)
    fit = drone_fit(partials_db, tonics_hz)
    level_db = drone_level_db(partials_db, float(tonics_hz[fit.argmax()]))
    clarity = float(np.interp(fit.max(), [0.3, 0.6], [0, 1]) * np.clip(level_db / CLEAR_DB, 0, 1))
    weight = np.interp(clarity, [0, 1], [FAINT_DRONE_WEIGHT, CLEAR_DRONE_WEIGHT])
    if pitch and (singing := singing_in(pitch)):
        trust = singing.voiced_s / (singing.voiced_s + 4)  # a phrase or two says little
        places = highest_peaks(weight * fit + trust * singer_score(singing))[:CANDIDATES]
        by_melody = softmax(melody_measures(singing, places) @ model["melody"])
        fits, usual = 10 * fit[places], usual_score()[places]
        measures = np.column_stack([fits, clarity * fits, np.log(by_melody + _MISLEADS), usual])
        return Candidates(tonics_hz[places], measures, "sung")
    if fit.max() < LEAST_DRONE_FIT or level_db < LEAST_DRONE_DB:
        soloist = "an instrument that" if pitch and pitch.followed != "voice" else "a singer who"
        raise Skipped(f"There is neither a drone nor {soloist} holds a note.")
    # With no singer to settle the octave and the fifth, every string has to be accounted for.
    lasting, plucked = (drone_fit(db, tonics_hz, strictness=_STRICTNESS) for db in both_db)
    # An instrument's notes spoil the second, and instruments are tuned more freely than voices.
    fit = lasting if lasting.max() > plucked.max() + _SPOILT_BY else plucked
    score = weight * fit + 0.3 * usual_score()
    places = highest_peaks(score)[:CANDIDATES]
    return Candidates(tonics_hz[places], score[places, None], "drone")


def likeliest(candidates: Candidates, model: Mapping[str, Floats]) -> Tonic:
    order, measures = ranking(candidates, model[candidates.case])
    best, *others = candidates.hz[order[: 1 + RUNNERS_UP]].tolist()
    return Tonic(best, rate_of(measures, model[f"{candidates.case} rate"]), tuple(others))


def ranking(candidates: Candidates, weights: Floats) -> tuple[Integers, Floats]:
    """The candidates' order, and what the first one's confidence is read from."""
    odds = softmax(candidates.measures @ weights)
    order = np.argsort(-odds)
    lead = logit(np.clip(odds[order[0]], 1e-3, 1 - 1e-3))
    return order, np.array([1, lead])


def singing_in(pitch: Pitch) -> Singing | None:
    """None where hardly a note is held."""
    held = _held_cents(pitch)
    if len(held) * pitch.hop_s < LEAST_HELD_S:
        return None
    return Singing(held, cents_of(pitch.guess_hz[pitch.voiced]), pitch.voiced_s)


def singer_score(singing: Singing) -> Floats:
    return _resting_score(singing.held, singing.sung) + _range_score(singing.sung) + usual_score()


def melody_measures(singing: Singing, places: Integers) -> Floats:
    """For a Sa at each place: how much each svara is held and sung, and how much each register."""
    svaras = (places[:, None] + np.arange(24) * round(50 / STEP_CENTS)) % round(1200 / STEP_CENTS)
    held, sung = (
        np.log(_octave_density(each) + 0.3)[svaras] for each in (singing.held, singing.sung)
    )
    above = np.quantile(singing.sung, np.linspace(0.01, 0.99, 50)) - GRID_CENTS[places, None]
    nearness = np.maximum(1 - np.abs(above[..., None] - _REGISTERS_CENTS) / 300, 0)
    columns = (held, sung, np.sqrt(nearness.mean(axis=1)), _range_score(singing.sung)[places])
    trust = singing.voiced_s / (singing.voiced_s + 10)
    return trust * np.column_stack(columns)


def _held_cents(pitch: Pitch) -> Floats:
    """The pitch of the frames in which the voice stays put."""
    cents = cents_of(np.maximum(pitch.f0_hz, 1))
    span = max(round(HELD_FOR_S / pitch.hop_s), 2)
    moved = maximum_filter1d(cents, span) - minimum_filter1d(cents, span)
    return cents[pitch.voiced & (moved < HELD_WITHIN_CENTS)]


def _resting_score(held: Floats, sung: Floats) -> Floats:
    """Sa and Pa are sung without gamaka, and phrases come to rest on them."""
    density = 0.7 * _octave_density(held) + 0.3 * _octave_density(sung)

    def at(svara_cents: float) -> Floats:
        places = (GRID_CENTS + svara_cents) / STEP_CENTS
        return np.interp(places, np.arange(len(density)), density, period=len(density))

    # A rāga that leaves out Pa has Ma.
    return 1.5 * np.log(at(0) + 0.3) + 0.8 * np.log(np.maximum(at(702), 0.4 * at(498)) + 0.3)


def _octave_density(cents: Floats) -> Floats:
    """A histogram folded into one octave, with a mean of 1."""
    bins = round(1200 / STEP_CENTS)
    counts = np.bincount(np.round(cents / STEP_CENTS).astype(int) % bins, minlength=bins)
    density: Floats = gaussian_filter1d(counts / counts.mean(), 18 / STEP_CENTS, mode="wrap")
    return density


def _range_score(sung: Floats) -> Floats:
    """Singers keep between the Pa below Sa and the Pa above the upper Sa."""
    low, median, high = np.percentile(sung, [15, 50, 95])[:, None] - GRID_CENTS
    outside = np.maximum(-550 - low, 0) + np.maximum(high - 1900, 0)
    composition = np.exp(-(((median - 620) / 380) ** 2) / 2)
    opening_alap = np.exp(-((median / 330) ** 2) / 2)
    # Both terms have heavy tails, since a tracker can slip an octave or follow an accompanist.
    score: Floats = np.log(composition + 0.3 * opening_alap + 0.03) - np.log1p(outside / 150)
    return score


def usual_score() -> Floats:
    """Most men take a Sa near C# (139 Hz), and most women one near G# (208 Hz)."""
    distances = (GRID_CENTS[:, None] - cents_of(np.array([139.0, 208.0]))) / [230, 200]
    score: Floats = np.log(np.exp(-(distances**2) / 2).sum(axis=1) + 0.03)
    return score
