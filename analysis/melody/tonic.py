"""The default tonic: the drone proposes, and the singer's held notes and range decide.

Each kind of evidence gives a log score to every Sa from 90 to 300 Hz, and the scores are added.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.errors import Skipped
from analysis.melody.candidates import GRID_CENTS, STEP_CENTS, cents_of, hz_of, ranked_tonic
from analysis.melody.drone import CLEAR_DB, drone_fit, drone_level_db, steady_partials
from analysis.results.pitch import Pitch
from analysis.results.sections import Sections
from analysis.results.stems import Stems
from analysis.results.tonic import Tonic

FAINT_DRONE_WEIGHT, CLEAR_DRONE_WEIGHT = 22.0, 40.0
LEAST_DRONE_FIT, LEAST_DRONE_DB = 0.33, 3.0
_STRICTNESS, _SPOILT_BY = 0.5, 0.1
LEAST_HELD_S = 0.5
HELD_FOR_S, HELD_WITHIN_CENTS = 0.15, 50.0
CONFIDENCE_WITHOUT_DRONE = 0.5


def drone_and_voice(
    audio: Audio, separation: Stems, pitch: Pitch | None = None, sections: Sections | None = None
) -> Tonic:
    """Sa from the drone, the singer, or both."""
    if sections:
        sections.require_music()
    # Separation uncovers a faint drone, but can take from it what the singer or the drum doubles.
    both_db = (steady_partials(separation.other) + steady_partials(audio)) / 2
    partials_db = both_db[0]
    tonics_hz = hz_of(GRID_CENTS)
    fit = drone_fit(partials_db, tonics_hz)
    level_db = drone_level_db(partials_db, float(tonics_hz[fit.argmax()]))
    has_drone = fit.max() >= LEAST_DRONE_FIT and level_db >= LEAST_DRONE_DB
    held = _held_cents(pitch) if pitch else np.zeros(0)
    clarity = float(np.interp(fit.max(), [0.3, 0.6], [0, 1]) * np.clip(level_db / CLEAR_DB, 0, 1))
    weight = np.interp(clarity, [0, 1], [FAINT_DRONE_WEIGHT, CLEAR_DRONE_WEIGHT])
    if pitch and len(held) * pitch.hop_s >= LEAST_HELD_S:
        sung = cents_of(pitch.guess_hz[pitch.voiced])
        trust = pitch.voiced_s / (pitch.voiced_s + 4)  # a phrase or two says little
        singer = _resting_score(held, sung) + _range_score(sung) + _usual_score()
        score = weight * fit + trust * singer
    elif has_drone:
        # With no singer to settle the octave and the fifth, every string has to be accounted for.
        lasting, plucked = (drone_fit(db, tonics_hz, strictness=_STRICTNESS) for db in both_db)
        # An instrument's notes spoil the second, and instruments are tuned more freely than voices.
        fit = lasting if lasting.max() > plucked.max() + _SPOILT_BY else plucked
        score = weight * fit + 0.3 * _usual_score()
    else:
        soloist = "an instrument that" if pitch and pitch.followed != "voice" else "a singer who"
        raise Skipped(f"There is neither a drone nor {soloist} holds a note.")
    ceiling = CONFIDENCE_WITHOUT_DRONE + (0.99 - CONFIDENCE_WITHOUT_DRONE) * clarity
    return ranked_tonic(score, ceiling)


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


def _usual_score() -> Floats:
    """Most men take a Sa near C# (139 Hz), and most women one near G# (208 Hz)."""
    distances = (GRID_CENTS[:, None] - cents_of(np.array([139.0, 208.0]))) / [230, 200]
    score: Floats = np.log(np.exp(-(distances**2) / 2).sum(axis=1) + 0.03)
    return score
