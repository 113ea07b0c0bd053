"""The two logistic regressions of `sections`: metre from pitch, and a change of tonic or singer."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from sklearn.linear_model import LogisticRegression

from analysis.arrays import Booleans, Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.networks.concert_pass import hear
from analysis.sections import changes, regularity
from analysis.training.concerts import drummers, effects
from analysis.training.concerts.effects import at_level, pick
from analysis.training.concerts.parts import Parts
from analysis.training.corpus import Corpus, Row, Split
from analysis.training.tapes import worn

_PERFORMANCE_BLOCKS = 20
_PAIRS = 4000


def pitch_of(corpus: Corpus, row: Row) -> Floats:
    """A row of the part `tala` in Hz at 100 frames a second, over a tonic of 200 Hz."""
    cents = corpus.arrays("tala", row["pitch"])["cents"]
    return np.where(cents > -32768, 200 * 2 ** (cents / 1200), 0).astype(np.float32)


def labelled_metres(corpus: Corpus, split: Split) -> Iterator[tuple[Floats, Floats, Booleans]]:
    """Each real pitch track with sections, the labelled times in it, and which are metered.

    Slow khyāl is left out: it floats over its tāla, which only the drum tells.
    """
    for row in corpus.rows("tala", split=split):
        if not (row["pitch"] and ".sections.csv" in row["labels"]):
            continue
        f0_hz = pitch_of(corpus, row)
        times_s = np.arange(0, len(f0_hz) / 100, regularity.HOP_S)
        metered = np.full(len(times_s), -1)
        for section in corpus.table("tala", f"labels/{row['id']}.sections.csv"):
            name = section["name"].casefold()
            if name != "-" and "vilambit" not in name:
                inside = (times_s >= float(section["start"])) & (times_s < float(section["end"]))
                metered[inside] = not ("ālāp" in name or "ślōka" in name)
        yield f0_hz, times_s[metered >= 0], metered[metered >= 0] == 1


def metre_weights(corpus: Corpus, parts: Parts) -> list[float]:
    measures, metered = [], []
    for f0_hz, times_s, labels in labelled_metres(corpus, "train"):
        measures.append(regularity.regularity(f0_hz, 100)[(times_s / regularity.HOP_S).astype(int)])
        metered.append(labels)
    compositions = [row for row in corpus.rows("tala", split="train", source="cmr") if row["pitch"]]
    wholes = [(pitch_of(corpus, row)[:12_000], True) for row in compositions]
    for f0_hz, label in (*wholes, *((np.nan_to_num(each.f0_hz), False) for each in parts.alapanas)):
        measures.append(regularity.regularity(f0_hz, 100))
        metered.append(np.full(len(measures[-1]), label))
    return _fitted(np.concatenate(measures), np.concatenate(metered))


def sketched_performance(rng: Generator, parts: Parts) -> changes.Blocks:
    """One real singer or player, retuned, with one drone and one drummer or none."""
    length = int(_PERFORMANCE_BLOCKS * changes.BLOCK_S * ANALYSIS_RATE_HZ)
    voices = [*parts.alapanas, *parts.classical, *parts.singers[::3]]
    soloists = [each.samples for each in voices] + parts.melodies
    soloist = pick(rng, [each for each in soloists if len(each) > 0.8 * length] or soloists)
    samples = at_level(effects.stretch_of(rng, soloist, length, 4), 0)
    if rng.random() < 0.75:
        drone = effects.stretch_of(rng, pick(rng, parts.drones), length, 4)
        samples += at_level(drone, rng.uniform(-34, -8))
    if rng.random() < 0.4:
        samples += at_level(
            drummers.recorded(rng, parts.tablas, length).samples, rng.uniform(-15, 0)
        )
    samples = effects.in_room(rng, samples[None], rng.uniform(-25, 0, 1))[0]
    audio = Audio.from_array(worn(rng, samples), ANALYSIS_RATE_HZ)
    return changes.sketch(audio, hear(audio), np.ones(_PERFORMANCE_BLOCKS, bool))


def change_weights(rng: Generator, performances: list[changes.Blocks]) -> list[float]:
    """From two stretches of one performance, and from stretches of two."""
    columns = zip(*(vars(each).values() for each in performances), strict=True)
    blocks = changes.Blocks(*map(np.concatenate, columns))
    measures, differ = [], np.arange(_PAIRS) % 2 == 1
    for differs in differ.tolist():
        one, other = _PERFORMANCE_BLOCKS * rng.choice(len(performances), 2, replace=False)
        cut = rng.integers(changes.LEAST_BLOCKS, _PERFORMANCE_BLOCKS - changes.LEAST_BLOCKS + 1)
        other = other if differs else one
        sides = slice(one, one + cut), slice(other + cut, other + _PERFORMANCE_BLOCKS)
        measures.append(changes.contrast(blocks, *sides))
    return _fitted(np.array(measures), differ)


def _fitted(measures: Floats, labels: Booleans) -> list[float]:
    """The weights and then the offset, for classes that are equally likely."""
    mean, scale = measures.mean(axis=0), measures.std(axis=0) + 1e-9
    model = LogisticRegression(C=0.05, class_weight="balanced").fit(
        (measures - mean) / scale, labels
    )
    weights = model.coef_[0] / scale
    return [*weights.tolist(), float(model.intercept_[0] - weights @ mean)]
