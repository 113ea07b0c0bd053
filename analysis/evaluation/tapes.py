"""Synthetic tapes, joined from one split's real concerts, speech, drum solos and applause."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.evaluation.concerts import concert_samples
from analysis.training.concerts import effects
from analysis.training.concerts.effects import at_level, pick
from analysis.training.corpus import Corpus, Row, Split

_GAPS = (
    ("applause",),
    ("applause", "speech"),
    ("applause", "silence", "speech", "silence"),
    ("speech",),
    ("silence",),
    (),
)
_SHORTEST_S, _LONGEST_S = 20, 50
_RETUNING = 3  # semitones either way, since `valid` has few tonics


@dataclass
class JoinedTape:
    clips: list[Floats] = field(default_factory=list)
    kinds: list[str] = field(default_factory=list)  # of each clip; the two melodies are one
    pieces: list[tuple[float, float, float]] = field(default_factory=list)  # start, end, tonic
    samples: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def ends_s(self) -> Floats:
        return np.cumsum([0, *map(len, self.clips)]) / RATE_HZ

    def kinds_at(self, times_s: Floats) -> Floats:
        return np.array(self.kinds)[np.searchsorted(self.ends_s[1:-1], times_s)]  # type: ignore[return-value]


def joined_tapes(corpus: Corpus, split: Split, count: int, pieces: int = 5) -> Iterator[JoinedTape]:
    """A piece follows another with no gap only where the tonic changes."""
    concerts = defaultdict(list)
    for row in corpus.rows("concert", split=split):
        if row["tonic_hz"] and float(row["seconds"]) >= _SHORTEST_S:
            concerts[row["artist"], row["recording"]].append(row)
    solos = [
        row
        for row in corpus.rows("percussion", split=split, source="tabla4way")
        if float(row["seconds"]) >= 15
    ]
    talks = [row for row in corpus.rows("speech", split=split) if float(row["seconds"]) >= 6]
    sources = {
        "applause": ("applause", corpus.rows("applause", split=split)),
        "speech": ("speech", talks),
        "drum": ("percussion", solos),
    }

    def add(tape: JoinedTape, rng: Generator, kind: str, samples: Floats | None = None) -> None:
        if kind == "silence":
            samples = np.zeros(int(rng.uniform(5, 9) * RATE_HZ), np.float32)
        elif samples is None:
            part, rows = sources[kind]
            samples = corpus.samples(part, pick(rng, rows)["path"])[: 25 * RATE_HZ]
        tape.clips.append(at_level(samples, rng.uniform(-6, 0)))
        tape.kinds.append(kind)

    def retuned(row: Row, speed: float) -> Floats:
        samples = concert_samples(corpus, row)[: _LONGEST_S * RATE_HZ]
        return effects.played_at(samples, speed, int(len(samples) / speed))

    for number in range(count):
        rng, tape = np.random.default_rng(number), JoinedTape()
        for place in rng.permutation(len(concerts))[:pieces].tolist():
            rows = list(concerts.values())[place]
            speed = 2 ** (rng.uniform(-_RETUNING, _RETUNING) / 12) if split == "valid" else 1.0
            tonic_hz = float(rows[0]["tonic_hz"]) * speed
            changes = tape.pieces and abs(np.log2(tonic_hz / tape.pieces[-1][2])) > 1 / 12
            for kind in pick(rng, _GAPS if changes else _GAPS[:-1]):
                add(tape, rng, kind)
            start_s, first = float(tape.ends_s[-1]), int(rng.integers(len(rows)))
            add(tape, rng, "melody", retuned(rows[first], speed))
            if len(rows) > 1 and rows[0]["notes"] != "alap" and rng.random() < 0.4:
                add(tape, rng, "drum")
                add(tape, rng, "melody", retuned(rows[first - 1], speed))
            tape.pieces.append((start_s, float(tape.ends_s[-1]), tonic_hz))
        add(tape, rng, "applause")
        samples = np.concatenate(tape.clips)
        hiss, hum = effects.noise(rng, len(samples)), effects.hum(rng, 10 * RATE_HZ)
        samples += at_level(hiss, rng.uniform(-40, -25))
        tape.samples = 0.05 * (
            samples + at_level(np.resize(hum, len(samples)), rng.uniform(-40, -25))
        )
        yield tape
