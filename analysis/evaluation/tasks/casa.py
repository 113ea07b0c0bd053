"""How well each mask takes a pitched sound out of noise (Mortuzaiev 2022, 5.2 and 5.3)."""

import time
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.casa.memory import with_mask_of
from analysis.evaluation import scenes
from analysis.evaluation.methods import results_by_method
from analysis.evaluation.scenes import SYNTHETIC_PIANO, VIOLIN, VOICE
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tasks.separation import Scores, sdr_gains
from analysis.suite import ANALYSES, run_analysis

SNRS_DB = (20, 10, 0, -10)
CLIPS = {SYNTHETIC_PIANO: 3, VOICE: 4, VIOLIN: 3, "piano": 2}
REMEMBERED = "the clean sound's mask"

Pair = tuple[Floats, Floats]  # a target, and its mixture


def tables(options: BenchOptions) -> Iterator[Table]:
    rng = np.random.default_rng(0)
    voices = [(each, scenes.mixed(rng, each, None, 0)) for each in solo_voices(options)]
    columns = {"SDR gain, dB": mean_gains(voices), "times real time": _speeds(voices[:2])}
    title = f"A solo voice in white noise at 0 dB, {len(voices)} clips"
    yield Table.of_columns(title, columns, "{:.1f}")

    targets = {
        kind: clips
        for kind, count in CLIPS.items()
        if (clips := scenes.targets(options.corpus, options.split, kind, count))
    }
    if options.quick:
        targets = {SYNTHETIC_PIANO: targets[SYNTHETIC_PIANO][:1]}
    yield _table("White noise at rising levels", _in_white_noise(rng, targets))
    yield _table("Other backgrounds at 0 dB", _in_backgrounds(rng, targets, options))


def solo_voices(options: BenchOptions) -> list[Floats]:
    """The voice of every twelfth clip of MIR-1K."""
    rows = options.corpus.rows("singing", split=options.split, source="mir1k")[::12]
    paths = [row["paths"].split(";")[0] for row in rows[: 1 if options.quick else None]]
    return [options.corpus.samples("singing", path) for path in paths]


def mean_gains(pairs: list[Pair], clean: list[Audio] | None = None) -> Scores:
    """A method that skips a clip gains nothing there. `clean` adds the paper's memory of it."""
    gains = defaultdict(list)
    for index, (target, mixture) in enumerate(pairs):
        audio = Audio.from_array(mixture, ANALYSIS_RATE_HZ)
        found = results_by_method("casa", audio)
        if clean:
            found[REMEMBERED] = with_mask_of(clean[index], audio)
        made = {name: each.resynthesis.read()[:, 0] for name, each in found.items() if each}
        scored = sdr_gains(target, mixture, made)
        for name in found:
            gains[name].append(scored.get(name, 0.0))
    return {name: float(np.mean(each)) for name, each in gains.items()}


def _in_white_noise(rng: Generator, targets: dict[str, list[Floats]]) -> dict[str, Scores]:
    rows = {}
    for kind, clips in targets.items():
        clean = [Audio.from_array(each, ANALYSIS_RATE_HZ) for each in clips]
        for snr_db in SNRS_DB:
            pairs = [(each, scenes.mixed(rng, each, None, snr_db)) for each in clips]
            rows[f"{kind}, {snr_db} dB"] = mean_gains(pairs, clean)
    return rows


def _in_backgrounds(
    rng: Generator, targets: dict[str, list[Floats]], options: BenchOptions
) -> dict[str, Scores]:
    """Each background under one clip of each sound that plays one note at a time."""
    melodies = [clips for kind, clips in targets.items() if kind != "piano"]
    rows = {}
    for turn, (name, noises) in enumerate(
        scenes.backgrounds(options.corpus, options.split).items()
    ):
        chosen = [clips[turn % len(clips)] for clips in melodies]
        rows[name] = mean_gains([(each, scenes.mixed(rng, each, noises, 0)) for each in chosen])
    mean = {method: float(np.mean([row[method] for row in rows.values()])) for method in rows[name]}
    return rows | {"mean": mean}


def _speeds(pairs: list[Pair]) -> Scores:
    samples, speeds = np.concatenate([mixture for _, mixture in pairs]), {}
    for method in ANALYSES["casa"].methods:
        audio = Audio.from_array(samples, ANALYSIS_RATE_HZ)  # a new one, so that nothing is shared
        began = time.process_time()
        run_analysis("casa", audio, {}, method=method.name)
        speeds[f"`{method.name}`"] = audio.duration_s / (time.process_time() - began)
    return speeds


def _table(title: str, rows: dict[str, Scores]) -> Table:
    return Table(
        f"{title}: SDR gain, dB",
        ("mixture", *next(iter(rows.values()))),
        tuple((name, *(f"{gain:.1f}" for gain in row.values())) for name, row in rows.items()),
    )
