"""Mixtures whose parts are known. All are at 16 kHz."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.evaluation.table import BenchOptions
from analysis.training.corpus import Row
from analysis.training.drum_labels import Drum, read_drum

_QUICK_SONGS = 4
_QUICK_DRUM_SAMPLES = 8 * 16_000


@dataclass(frozen=True)
class Song:
    name: str
    vocals: Floats
    mixture: Floats


def song_rows(options: BenchOptions, source: str) -> list[Row]:
    """Every third clip of MIR-1K, or all of a smaller source."""
    rows = options.corpus.rows("singing", split=options.split, source=source)
    rows = rows[::3] if source == "mir1k" else rows
    return rows[:: max(len(rows) // _QUICK_SONGS, 1)][:_QUICK_SONGS] if options.quick else rows


def songs(options: BenchOptions, source: str) -> Iterator[Song]:
    """The voice and its accompaniment at equal energy."""
    for row in song_rows(options, source):
        vocals, backing = (
            options.corpus.samples("singing", path) for path in row["paths"].split(";")
        )
        yield Song(row["id"], vocals, vocals + scaled(backing, vocals, 0))


def drums(options: BenchOptions, **where: str) -> list[Drum]:
    rows = options.corpus.rows("percussion", split=options.split, **where)
    if not options.quick:
        return [read_drum(options.corpus, row) for row in rows]
    return [read_drum(options.corpus, row).first(_QUICK_DRUM_SAMPLES) for row in rows[::6]]


def under_voice(options: BenchOptions, solos: list[Drum], above_db: float = 10) -> list[Drum]:
    """Each recording under the next stretch of MIR-1K's voices, `above_db` louder than it is."""
    needed = sum(len(solo.samples) for solo in solos)
    clips: list[Floats] = []
    for row in options.corpus.rows("singing", split=options.split, source="mir1k"):
        if sum(map(len, clips)) < needed:
            clips.append(options.corpus.samples("singing", row["paths"].split(";")[0]))
    ends = np.cumsum([len(solo.samples) for solo in solos])
    voices = np.split(np.resize(np.concatenate(clips), needed), ends[:-1])
    return [
        Drum(solo.samples + scaled(voice, solo.samples, above_db), solo.onsets_s, solo.strokes)
        for solo, voice in zip(solos, voices, strict=True)
    ]


def scaled(samples: Floats, reference: Floats, above_db: float) -> Floats:
    return samples * float(
        np.linalg.norm(reference) / np.linalg.norm(samples) * 10 ** (above_db / 20)
    )
