"""The weights of the evidence for a tempo and a cycle, from synthetic performances only."""

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize
from scipy.special import log_softmax

from analysis.arrays import Floats
from analysis.networks.weights import write_weights
from analysis.rhythm.accents import on_ticks
from analysis.rhythm.choice import candidates
from analysis.rhythm.readings import EVIDENCE, Reading, evidence
from analysis.rhythm.talas import shipped_talas
from analysis.training.options import TrainingOptions
from analysis.training.performances import perform

PERFORMANCES = 900
RIDGE = 0.02

_Example = tuple[Floats, Floats, int]  # each reading's log prior and evidence, and the right one


def train(options: TrainingOptions) -> None:
    random = np.random.default_rng(options.seed)
    examples = [example for _ in range(PERFORMANCES) if (example := _example(random))]

    def loss_and_slope(weights: Floats) -> tuple[float, Floats]:
        loss, slope = RIDGE * weights @ weights, 2 * RIDGE * weights
        for priors, found, right in examples:
            log_odds = log_softmax(priors + found @ weights)
            loss -= log_odds[right]
            slope += np.exp(log_odds) @ found - found[right]
        return float(loss), slope

    weights = minimize(loss_and_slope, np.zeros(len(EVIDENCE)), jac=True, method="BFGS").x
    write_weights(options.out, {"weights": weights}, {"evidence": EVIDENCE})


def _example(random: Generator) -> _Example | None:
    """A performance's readings; in a fifth of them the drummer keeps to no cycle at all."""
    talas = shipped_talas()
    tala = talas[random.integers(len(talas))]
    tempo_bpm = np.exp(random.uniform(*np.log(tala.tempo_bpm)))
    duration_s = max(np.exp(random.uniform(np.log(8), np.log(90))), tala.beats * 60 / tempo_bpm)
    free = random.random() < 0.2
    freedom = 1.0 if free else random.uniform(0, 0.4) if tala.theka else random.uniform(0.1, 0.7)
    played = perform(random, tala, tempo_bpm, duration_s, freedom=freedom)
    division = played.division * (
        2 if tempo_bpm * played.division < 300 and random.random() < 0.5 else 1
    )
    places = (
        np.arange(random.integers(division), (len(played.beats_s) - 1) * division + 1) / division
    )
    ticks = on_ticks(
        played.accents, np.interp(places, np.arange(len(played.beats_s)), played.beats_s)
    )
    readings, priors = candidates(ticks.per_minute, played.drum)
    right = Reading(division, None if free else tala)
    if right not in readings:
        return None
    return priors, evidence(ticks, readings), readings.index(right)
