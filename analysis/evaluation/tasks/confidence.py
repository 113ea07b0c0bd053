"""For each percentage that the pages show, how often it is right."""

from collections.abc import Callable, Iterator
from functools import cache
from math import log
from typing import Any

import numpy as np

from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.errors import InputError, Skipped
from analysis.evaluation.claims import Claim, table_of
from analysis.evaluation.concerts import concert_samples, outcomes_of
from analysis.evaluation.mixtures import drums, under_voice
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tagging import tag_all
from analysis.evaluation.tasks.raga import track_answers
from analysis.evaluation.tasks.spikes import chosen_recordings
from analysis.evaluation.tasks.spikes_counts import recording_scores
from analysis.evaluation.tasks.strokes import mridangam_runs
from analysis.evaluation.tasks.tala import WINDOW_S
from analysis.evaluation.tasks.tonic import TOLERANCE_CENTS
from analysis.melody.tonic import drone_and_voice
from analysis.pieces import excerpt
from analysis.rhythm.talas import find_tala
from analysis.spikes.count_error import CLOSE_FACTOR
from analysis.suite import Outcome, run_analysis
from analysis.training.corpus import Row
from analysis.training.marked_beats import read_beats
from analysis.training.short_concerts import real_drones, spans_s
from analysis.training.voices import cases

_INTERVAL_CLAIMS = 0.9
_DRUM_SAMPLES = 20 * ANALYSIS_RATE_HZ


def tables(options: BenchOptions) -> Iterator[Table]:
    if unknown := [name for name in options.only if name not in CLAIMS]:
        raise InputError(f"There is no row {unknown[0]!r}. Choose from: {', '.join(CLAIMS)}.")
    yield table_of([claim for name in options.only or CLAIMS for claim in CLAIMS[name](options)])


def gender(options: BenchOptions) -> Iterator[Claim]:
    corpus, split, every = options.corpus, options.split, 12 if options.quick else 1
    for name, clips in {
        "gender, karaoke": cases.karaoke(corpus, split, every),
        "gender, concerts": cases.concerts(corpus, split, every),
    }.items():
        for track in tag_all(clips, method := "gender=network"):
            if (label := track.label(method)) != "unknown":
                yield Claim(name, track.results[method].confidence, label == track.truth)


def tonic(options: BenchOptions) -> Iterator[Claim]:
    """Stretches are cut from the whole recording's stems and pitch, as a tape's pieces are."""

    def claim(line: str, true_hz: float, *heard: Any) -> Iterator[Claim]:
        try:
            found = drone_and_voice(*heard)
        except Skipped:
            return
        cents = 1200 * np.log2(found.tonic_hz / true_hz)
        yield Claim(line, found.confidence, abs(cents) <= TOLERANCE_CENTS)

    for row in _concerts(options, lambda row: row["tonic_hz"]):
        audio, outcomes = _heard(options, row["id"])
        whole = (audio, outcomes["separation"].result, outcomes["pitch"].result)
        yield from claim("tonic, whole excerpts", float(row["tonic_hz"]), *whole)
        for span in spans_s(audio.duration_s):
            cut = (excerpt(each, *span) for each in whole)
            yield from claim("tonic, stretches of 10 to 60 s", float(row["tonic_hz"]), *cut)
    for drone in real_drones(options.corpus, options.split)[:: 4 if options.quick else 1]:
        audio = Audio.from_array(drone.samples, ANALYSIS_RATE_HZ)
        outcomes = outcomes_of(audio, ["pitch"])
        results = (outcomes[name].result for name in ("separation", "pitch"))
        yield from claim("tonic, a drone alone", drone.tonic_hz, audio, *results)


def drum(options: BenchOptions) -> Iterator[Claim]:
    """Concerts have no drum labels, so each is taken to have its genre's drum."""

    def claim(line: str, played: str, outcomes: dict[str, Outcome]) -> Iterator[Claim]:
        strokes: Any = outcomes["strokes"].result
        if strokes and strokes.drum != "unknown":
            yield Claim(line, strokes.confidence, strokes.drum == played)

    for row in _concerts(options, lambda row: True):
        usual = "mridangam" if row["tradition"] == "carnatic" else "tabla"
        played = "none" if row["notes"] == "alap" else usual
        played = "pakhavaj" if row["source"] == "dhrupad" else played
        yield from claim("drum, concerts", played, _heard(options, row["id"])[1])
    for played, recordings in {
        "tabla": drums(options, source="tabla4way"),
        "mridangam": mridangam_runs(options),
        "kit": drums(options, source="mdb_drums"),
    }.items():
        for each in under_voice(options, [each.first(_DRUM_SAMPLES) for each in recordings]):
            outcomes = outcomes_of(Audio.from_array(each.samples, ANALYSIS_RATE_HZ), ["strokes"])
            yield from claim("drum, 10 dB under a voice", played, outcomes)


def raga(options: BenchOptions) -> Iterator[Claim]:
    answers = track_answers(options)
    for query in ("a whole piece", "one minute"):
        for rank, claimed, _ in answers[query]:
            yield Claim(f"rāga, {query}", claimed, rank == 0)


def tala(options: BenchOptions) -> Iterator[Claim]:
    """Each listed beat inside the labelled span is one answer, with its recording's confidence."""
    for row in _concerts(options, lambda row: ".beats.csv" in row["labels"]):
        audio, earlier = _heard(options, row["id"])
        beats_s, numbers = read_beats(options.corpus, "concert", row)
        marks = {"tala": row["tala"], "sama_s": float(beats_s[(numbers == 1) & (beats_s >= 0)][0])}
        for given, parameters in {"unaided": {}, "given the tāla and a sama": marks}.items():
            metre: Any = run_analysis("tala", audio, earlier, parameters=parameters).result
            if not metre:
                continue
            if metre.cycle_confidence and not parameters:  # else the name has no percentage
                named = find_tala(metre.tala) == find_tala(row["tala"])
                yield Claim("tāla's name, unaided", metre.cycle_confidence, named)
            for time_s, number in zip(metre.beat_times_s, metre.beats, strict=True):
                if beats_s[0] - WINDOW_S <= time_s <= beats_s[-1] + WINDOW_S:
                    near = np.abs(beats_s - time_s) <= WINDOW_S
                    yield Claim(f"beats, {given}", metre.confidence, bool(near.any()))
                    if number:
                        counted = number in numbers[near]
                        yield Claim(f"beats' numbers, {given}", metre.cycle_confidence, counted)


def spikes(options: BenchOptions) -> Iterator[Claim]:
    for recording in chosen_recordings(options):
        _, error, held, confidence = recording_scores(recording)
        close = error <= log(CLOSE_FACTOR)
        yield Claim(f"spike count within a factor of {CLOSE_FACTOR:g}", confidence, close)
        yield Claim("spike count inside its interval", _INTERVAL_CLAIMS, bool(held))


CLAIMS = {each.__name__: each for each in (gender, tonic, drum, raga, tala, spikes)}


def _concerts(options: BenchOptions, wanted: Callable[[Row], object]) -> list[Row]:
    rows = [row for row in options.corpus.rows("concert", split=options.split) if wanted(row)]
    return rows[3::5] if options.quick else rows


@cache
def _heard(options: BenchOptions, name: str) -> tuple[Audio, dict[str, Outcome]]:
    (row,) = options.corpus.rows("concert", id=name)
    audio = Audio.from_array(concert_samples(options.corpus, row), ANALYSIS_RATE_HZ)
    return audio, outcomes_of(audio, ["strokes", "pitch"])
