"""Stretches of 10 to 60 s whose tonic is known: real ones, and concerts mixed on real contours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.evaluation.concerts import concert_samples
from analysis.training.concerts import accompanists, contours, drummers, effects
from analysis.training.concerts.effects import at_level, pick
from analysis.training.concerts.parts import Parts, Voice
from analysis.training.concerts.pitch_labels import LABEL_HOP
from analysis.training.corpus import Corpus, Row, Split

LENGTHS_S = (10, 20, 30, 60)
_BREATH_S = 5  # a singer's vowels, a violin's bowing and a drummer's pattern change so often
_MRIDANGAM_HZ = {"B": 123.5, "D": 146.8, "D#": 155.6, "E": 164.8}


@dataclass(frozen=True)
class Tuned:
    samples: Floats  # at 16 kHz
    tonic_hz: float
    kind: str
    group: str  # the singer, or the maker of the drone
    split: str


def spans_s(duration_s: float) -> list[tuple[int, int]]:
    """Consecutive stretches of each length."""
    return [
        (start_s, start_s + length_s)
        for length_s in LENGTHS_S
        for start_s in range(0, int(duration_s) - length_s + 1, length_s)
    ]


def real_recordings(corpus: Corpus, split: Split) -> Iterator[Tuned]:
    """The concerts, the solo ālāpanas, and the singing over a tanpura alone."""
    for row in corpus.rows("concert", split=split):
        if row["tonic_hz"]:
            yield _tuned(concert_samples(corpus, row), "concert", row)
    for row in corpus.rows("alapana", split=split):
        yield _tuned(corpus.samples("alapana", row["path"]), "ālāpana", row)
    for row in corpus.rows("instruments", kind="vocal", split=split):
        yield _tuned(corpus.samples("instruments", row["paths"]), "ālāpana", row)


def real_drones(corpus: Corpus, split: Split) -> list[Tuned]:
    rows = corpus.rows("instruments", kind="drone", split=split)
    return [_tuned(corpus.samples("instruments", row["paths"]), "drone", row) for row in rows]


def _tuned(samples: Floats, kind: str, row: Row) -> Tuned:
    return Tuned(samples, float(row["tonic_hz"]), kind, row["group"], row["split"])


def contour_rows(corpus: Corpus, split: Split) -> list[Row]:
    """The source caarvai is left out, since its unnamed singers may be those of `test`."""
    return [row for row in corpus.rows("raga", split=split) if row["source"] != "caarvai"]


def contour_ratios(corpus: Corpus, row: Row) -> Floats:
    """Every 10 ms, as a ratio to the tonic; 0 is unvoiced."""
    cents = corpus.arrays("raga", row["path"])["cents"]
    return np.where(cents > -32768, 2 ** (cents / 1200), 0).astype(np.float32)


def usual_tonic_hz(rng: Generator) -> float:
    """As often a woman's as a man's."""
    return float(pick(rng, [138, 200]) * 2 ** (rng.normal(0, 1.7) / 12))


def mixed_concert(
    rng: Generator, corpus: Corpus, parts: Parts, drones: list[Tuned], row: Row
) -> Tuned:
    """A voice on that row's contour, mostly with a drone, a shadowing player and a tuned drum."""
    length_s, tonic_hz = int(rng.choice(LENGTHS_S, p=[0.3, 0.5, 0.15, 0.05])), usual_tonic_hz(rng)
    length, ratios = length_s * RATE_HZ, contour_ratios(corpus, row)
    # Pieces open on a few long notes, and an excerpt is often a piece's opening.
    ratios = ratios[: 200 * length_s] if rng.random() < 0.3 else ratios
    f0_hz = contours.phrase(rng, [ratios], length // LABEL_HOP, tonic_hz)
    breaths = np.split(f0_hz, length_s // _BREATH_S)
    voices = pick(rng, [parts.karaoke, parts.classical, parts.alapanas])
    stems = [at_level(np.concatenate([_sung(rng, voices, each) for each in breaths]), 0)]
    if accompanied := rng.random() < 0.8:
        behind = np.split(accompanists.line_behind(rng, f0_hz), len(breaths))
        played = [accompanists.play(rng, parts, each, violins=0.85).samples for each in behind]
        level_db = rng.uniform(-14, 2)
        stems.append(np.concatenate([at_level(each, level_db) for each in played]))
    if accompanied and rng.random() < 0.6:
        stems.append(at_level(_drummed(rng, corpus, parts, tonic_hz, length), rng.uniform(-16, 0)))
    if droned := rng.random() < 0.75:
        stems.append(at_level(drone(rng, drones, tonic_hz, length), rng.uniform(-36, -6)))
    kind = "mixed, with a drone" if droned else "mixed, with no drone"
    samples = as_recorded(rng, np.sum(stems, axis=0))
    return Tuned(samples, tonic_hz, kind, row["group"], row["split"])


def lone_drone(rng: Generator, drones: list[Tuned]) -> Tuned:
    tonic_hz = effects.log_uniform(rng, 105, 280)
    samples = at_level(drone(rng, drones, tonic_hz, 10 * RATE_HZ), 0)
    return Tuned(as_recorded(rng, samples), tonic_hz, "drone", "mixed", "train")


def drone(rng: Generator, drones: list[Tuned], tonic_hz: float, length: int) -> Floats:
    """A real tanpura retuned, or synthetic strings or reeds of any balance."""
    if rng.random() < 0.55:
        near = [each for each in drones if abs(np.log2(each.tonic_hz / tonic_hz)) < 0.4]
        real = pick(rng, near or drones)
        speed = tonic_hz / real.tonic_hz
        samples = effects.played_at(np.resize(real.samples, 3 * length), speed, length)
    else:
        first = rng.choice([3 / 4, 2 / 3, 15 / 16], p=[0.8, 0.13, 0.07])
        plucked = rng.random() < 0.75
        strings = (first, 1, 1, 1 / 2) if plucked else (1, 3 / 2, 2)
        samples = np.sum([_string(rng, tonic_hz * each, length, plucked) for each in strings], 0)
    return effects.filtered(samples, effects.tone_colour(rng, length // 2 + 1, 5, knots=12))


def _string(rng: Generator, hz: float, length: int, plucked: bool) -> Floats:
    numbers = np.arange(1, int(4000 / hz))
    levels = numbers ** -rng.uniform(0.2, 1.4) * np.exp(rng.normal(0, 0.8, len(numbers)))
    period = np.fft.irfft(np.r_[0, levels * np.exp(2j * np.pi * rng.random(len(numbers)))], 4096)
    times_s = np.arange(length) / RATE_HZ
    cycles = times_s * hz * 2 ** (rng.normal(0, 2) / 1200)
    fading = np.exp(-((times_s + rng.uniform(0, 4)) % 4) / rng.uniform(1, 5)) if plucked else 1
    samples = period[(cycles * 4096).astype(int) % 4096] * fading
    return at_level(samples.astype(np.float32), rng.normal(0, 6))


def _sung(rng: Generator, voices: Sequence[Voice], f0_hz: Floats) -> Floats:
    line_hz = contours.held_over(f0_hz, 200)
    source = contours.excerpt_near(rng, voices, float(np.median(line_hz)))
    samples = at_level(contours.along(rng, source, line_hz), 0)
    return samples * effects.phrasing(rng, f0_hz > 0)


def _drummed(rng: Generator, corpus: Corpus, parts: Parts, tonic_hz: float, length: int) -> Floats:
    """A mridangam tuned to Sa, whose ringing is a drone of a kind."""
    rows = corpus.rows("percussion", split="train", kind="stroke")
    drums = zip(dict.fromkeys(row["tonic"] for row in rows), parts.mridangams, strict=True)
    key, takes = pick(rng, list(drums))
    speed = tonic_hz / _MRIDANGAM_HZ[key]
    return sequenced(rng, takes, length, speed)


def sequenced(
    rng: Generator, takes: dict[str, list[Floats]], length: int, speed: float = 1.0
) -> Floats:
    """Single strokes as continuous playing of any length."""
    step = _BREATH_S * RATE_HZ
    runs = [drummers.mridangam(rng, takes, step, speed).samples for _ in range(0, length, step)]
    return np.concatenate(runs)[:length]


def as_recorded(rng: Generator, samples: Floats) -> Floats:
    """With hiss, and at times in a room, or on a narrow tape."""
    bins = len(samples) // 2 + 1
    if rng.random() < 0.6:
        samples = effects.in_room(rng, samples[None], rng.uniform(-20, 0, 1))[0]
    if rng.random() < 0.3:
        samples = effects.filtered(samples, effects.band_limits(rng, bins))
    samples = at_level(samples, 0) + at_level(
        effects.noise(rng, len(samples)), rng.uniform(-55, -22)
    )
    return at_level(samples, -26)
