"""The bar pointer's priors, weights and confidences. It uses the two networks, so train it last."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import ndimage
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression

from analysis.arrays import Floats
from analysis.networks.weights import write_weights
from analysis.rhythm.pointer import readings
from analysis.rhythm.pointer.counting import count, find_pulse
from analysis.rhythm.pointer.cues import Cues, Heard, cues_on, heard_in
from analysis.rhythm.pointer.decoding import RATE_HZ
from analysis.rhythm.pointer.readings import Reading
from analysis.rhythm.pointer.tracking import SURE, beats_of
from analysis.rhythm.talas import find_tala, shipped_talas
from analysis.training.choices import Choice, likeliest_weights
from analysis.training.corpus import Corpus
from analysis.training.marked_beats import Marked, marked_recordings
from analysis.training.options import TrainingOptions
from analysis.training.performances import perform

EXCERPTS, THEKAS, TRIALS = 300, 250, 104
_WITHIN_S = 0.07


@dataclass(frozen=True)
class Trial:
    marked: Marked
    heard: Heard


def train(options: TrainingOptions) -> None:
    corpus, rng = Corpus.find(), np.random.default_rng(options.seed)
    model: dict[str, Any] = _priors(corpus)
    sung = marked_recordings(corpus, "train")
    trials = [*sung_trials(rng, sung, EXCERPTS), *theka_trials(rng, THEKAS)]
    weights = _reading_weights(trials, model)
    valid = [*sung_trials(rng, marked_recordings(corpus, "valid"), TRIALS)]
    weights |= _confidences(rng, [*valid, *theka_trials(rng, TRIALS)], model | weights)
    write_weights(options.out, weights, model | {"named from": _named_from(valid, model | weights)})


def sung_trials(rng: Generator, recordings: list[Marked], number: int) -> Iterator[Trial]:
    """12 s to 2 minutes of real pitch. Two in three have a drummer rendered on the real beats."""
    for index in range(number):
        whole = recordings[index % len(recordings)]
        first_s, last_s = whole.beats_s[0], min(whole.beats_s[-1], len(whole.f0_hz) / RATE_HZ)
        length_s = min(12 * 10 ** rng.random(), last_s - first_s)
        start_s = rng.uniform(first_s, last_s - length_s + 1e-6)
        marked = whole.excerpt(start_s, start_s + length_s)
        yield Trial(marked, heard_with(rng, marked, drummed=rng.random() < 2 / 3))


def theka_trials(rng: Generator, number: int) -> Iterator[Trial]:
    talas = [each for each in shipped_talas() if each.theka]
    for index in range(number):
        tala = talas[index % len(talas)]
        beat_s = 60 / np.exp(rng.uniform(*np.log(np.clip(tala.tempo_bpm, 25, None))))
        beats = np.arange(max(rng.uniform(12, 45) / beat_s, 1.5 * tala.beats), dtype=int)
        drift = np.exp(np.cumsum(rng.normal(0, 0.003, len(beats))))
        beats_s = np.cumsum(beat_s * drift) - beat_s + 0.3
        numbers = (beats + rng.integers(tala.beats)) % tala.beats + 1
        marked = Marked(tala, beats_s, numbers, np.zeros(int(beats_s[-1] * RATE_HZ) + 30))
        yield Trial(marked, heard_with(rng, marked, drummed=True))


def heard_with(rng: Generator, marked: Marked, *, drummed: bool) -> Heard:
    """The attacks are as noisy as those of a concert, with or without strokes among them."""
    frames = len(marked.f0_hz)
    if not drummed:
        return heard_in(marked.f0_hz, np.zeros((frames, 2)), np.zeros((0, 4)), "unknown")
    lead, beat_s = marked.numbers[0] - 1, float(np.median(np.diff(marked.beats_s)))
    padded_s = np.pad(marked.beats_s, 8, "reflect", reflect_type="odd")
    steady_s = ndimage.gaussian_filter1d(padded_s, 1.5)[8:-8]  # the marks' own jitter is not played
    grid_s = np.r_[marked.beats_s[0] - beat_s * np.arange(lead, 0, -1), steady_s]
    freedom = rng.uniform(0, 0.45) if marked.tala.theka else rng.uniform(0.3, 0.9)
    played = perform(rng, marked.tala, 60 / beat_s, 0, freedom=freedom, beats_s=grid_s)
    own = played.accents
    accents = np.column_stack([own.strokes_s, own.loudness, own.bass, own.ring])
    if not marked.tala.theka and played.division % 2 == 0:  # Carnatic drummers lean anywhere
        accents[:, 0] += (
            beat_s * rng.integers(played.division) / played.division * (rng.random() < 0.7)
        )
    accents = accents[(accents[:, 0] > 0) & (accents[:, 0] < (frames - 1) / RATE_HZ)]
    struck = np.bincount(np.rint(accents[:, 0] * RATE_HZ).astype(int), accents[:, 1], frames)
    rises = ndimage.gaussian_filter1d(rng.uniform(3, 18) * struck + rng.normal(0, 2, frames), 1.5)
    detected = rng.random(len(accents)) < rng.uniform(0.6 if marked.tala.theka else 0.1, 1)
    drum = played.drum if rng.random() < 0.8 else "unknown"
    return heard_in(marked.f0_hz, np.column_stack([rises, 0 * rises]), accents[detected], drum)


def _priors(corpus: Corpus) -> dict[str, Any]:
    rows = corpus.rows("tala", split="train")
    counts = Counter(find_tala(name) for row in rows for name in row["tala"].split("+") if name)
    totals: dict[str, float] = defaultdict(float)
    for tala in shipped_talas():
        totals[tala.tradition] += counts[tala] + 1
    tempos_bpm = defaultdict(list)
    for marked in marked_recordings(corpus, "train", sung=False):
        tempos_bpm[marked.tala.name].append(round(60 / float(np.median(np.diff(marked.beats_s)))))
    for row in rows:
        tala_of_row = row["beats_per_cycle"] and find_tala(row["tala"])
        if tala_of_row and ".samas.csv" in row["labels"] and tala_of_row.name in tempos_bpm:
            samas = corpus.table("tala", f"labels/{row['id']}.samas.csv")
            cycle_s = float(np.median(np.diff([float(each["time"]) for each in samas])))
            tempos_bpm[tala_of_row.name].append(round(60 * tala_of_row.beats / cycle_s))
    shares = {tala.name: (counts[tala] + 1) / totals[tala.tradition] for tala in shipped_talas()}
    return {"shares": shares, "tempos_bpm": tempos_bpm}


def _on_true_ticks(rng: Generator, trial: Trial) -> tuple[Cues, Reading, int] | None:
    """The cues, the right reading, and the place of the first tick."""
    marked = trial.marked
    beat_frames = np.median(np.diff(marked.beats_s)) * RATE_HZ
    levels = [each for each in (1, 2, 4, 8) if 20 <= beat_frames / each <= 46]
    if not levels:
        return None
    per_beat, beats = int(rng.choice(levels)), np.arange(len(marked.beats_s))
    ticks = RATE_HZ * np.interp(np.arange(per_beat * beats[-1]) / per_beat, beats, marked.beats_s)
    first = int(marked.numbers[0] - 1) * per_beat
    return cues_on(trial.heard, ticks), Reading(marked.tala, per_beat), first


def _reading_weights(trials: list[Trial], model: dict[str, Any]) -> dict[str, Floats]:
    """Those under which the right reading and its right place are likeliest."""
    rng, of_reading, of_place = np.random.default_rng(0), [], []
    for cues, truth, first in filter(None, (_on_true_ticks(rng, each) for each in trials)):
        struck, tables = cues.struck[: max(96, truth.cycle)], {}
        for reading in readings.readings_of(readings.talas_of(cues.drum), cues.per_minute):
            prior = readings.log_prior(reading, cues.per_minute, cues.drum, model)
            if prior > -12:
                whole = [prior - np.log(reading.cycle), *readings.returning(cues, reading).ravel()]
                fit = readings.theka_fit(struck, reading)
                tables[reading] = np.hstack([np.tile(whole, (reading.cycle, 1)), fit])
        if truth in tables:
            of_reading.append(Choice(np.concatenate([tables.pop(truth), *tables.values()]), first))
        drum = [readings.along_cycles(struck @ each) for each in readings.drum_patterns(truth)]
        of_place.append(Choice(np.column_stack([np.zeros(truth.cycle), *drum]), first))
    weights = likeliest_weights(of_reading, ridge=1)
    return {
        "returns": weights[:8].reshape(2, 4),
        "theka": weights[8:],
        "drum": likeliest_weights(of_place, ridge=20),
    }


def tapped(rng: Generator, marked: Marked, every_s: float) -> list[int]:
    """The frames of the first sama and of one about that often, each within 30 ms."""
    taps_s: list[float] = []
    for sama_s in marked.beats_s[marked.numbers == 1].tolist():
        if not taps_s or sama_s - taps_s[-1] > 0.7 * every_s:
            taps_s.append(sama_s)
    return [max(round(RATE_HZ * (each + rng.uniform(-0.03, 0.03))), 0) for each in taps_s]


def _confidences(rng: Generator, trials: list[Trial], model: dict[str, Any]) -> dict[str, Floats]:
    """Logistic regressions of whether a beat, and its number, are right."""
    rows: dict[str, list[Floats]] = defaultdict(list)
    for trial in trials:
        marked, pulse = trial.marked, find_pulse(trial.heard)
        marks = tapped(rng, marked, rng.choice([8, 30, 1e4, 1e4]))
        for its_marks in ([], marks)[: 1 + bool(marks)]:
            tala = marked.tala if rng.random() < (0.8 if its_marks else 0.4) else None
            counted = count(trial.heard, pulse, model, tala, its_marks)
            times_s, numbers, ticks = beats_of(counted)
            nearest = np.abs(times_s[:, None] - marked.beats_s).argmin(axis=1)
            on_beat = np.abs(times_s - marked.beats_s[nearest]) <= _WITHIN_S
            on_beat &= len(times_s) > 0.7 * len(marked.beats_s)
            on_place = on_beat & (numbers == marked.numbers[nearest])
            on_place &= counted.reading.tala.beats == marked.tala.beats
            taken = rng.integers(len(ticks), size=20)
            rows[f"beat {counted.case}"].append(np.c_[counted.beat_measures[ticks], on_beat][taken])
            rows[f"place {counted.case}"].append(
                np.c_[counted.place_measures[ticks], on_place][taken]
            )
    weights = {}
    for name, each in rows.items():
        table = np.concatenate(each)
        # Two rows of no evidence, one right and one wrong, keep a small sample from being certain.
        table = np.vstack([table, np.c_[np.zeros((2, table.shape[1] - 1)), [0, 1]]])
        fitted = LogisticRegression(C=0.1).fit(table[:, :-1], table[:, -1])
        weights[name] = np.append(fitted.coef_[0], fitted.intercept_)
    return weights


def _named_from(trials: list[Trial], model: dict[str, Any]) -> float:
    """The lowest probability, of SURE or more, from which the names given are that often right."""
    claims = []
    for trial in trials:
        cues = cues_on(trial.heard, find_pulse(trial.heard).frames)
        options = readings.readings_of(readings.talas_of(cues.drum), cues.per_minute)
        odds = softmax([readings.reading_score(cues, each, model) for each in options])
        best = options[odds.argmax()].tala
        claims.append(
            (odds[[each.tala == best for each in options]].sum(), best == trial.marked.tala)
        )
    claimed, right = np.array(claims).T
    enough = (each for each in np.arange(SURE, 1, 0.01) if (claimed >= each).any())
    return float(next((each for each in enough if right[claimed >= each].mean() >= SURE), 1.0))
