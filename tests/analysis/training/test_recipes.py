"""One step of every recipe, on a few recordings of each kind from the corpus."""

import importlib
from collections import Counter

import numpy as np
import pytest

from analysis.networks.weights import SHIPPED, read_weights
from analysis.training.corpus import Corpus
from analysis.training.voices import lessons
from mirdb.cli import main
from mirdb.commands.train import MODELS

KINDS = ("split", "source", "kind", "gender", "content", "label", "label_kind")
SMALLER = {
    "recipes.gender": {"_DRY_CLIPS": 40, "_BACKINGS": 4, "_SEPARATED_CLIPS": 4},
    "recipes.nasality": {"_LABELLED": 8, "_UNLABELLED": 4, "_SEPARATED": 2},
    "recipes.gender_envelope": {"_CLIPS": 40},
    "recipes.spikes": {"COPIES": 40},
    "recipes.strokes": {"SCENES": 30},
    "recipes.tala": {"PERFORMANCES": 6},
    "recipes.tala_pointer": {"EXCERPTS": 4, "THEKAS": 6, "TRIALS": 6},
    "recipes.sections": {"TAPES": 1, "VALID_TAPES": 1, "STRETCHES": 3, "PERFORMANCES": 2},
    "recipes.tonic": {"BATCHES": 1, "LONE_DRONES": 2, "CONTOUR_STRETCHES": 2},
    "recipes.drum": {"BATCHES": 1, "SCENES": 3},
    "recipes.raga": {"FOLDS": 2},
    "concerts.validation": {"_SCENES": 8},
    "duets.fitting": {"_VALID_MIXTURES": 2},
}


class StandInTeachers:
    """The real ones are downloads of several hundred megabytes."""

    def __init__(self, typical):
        self.projection = np.random.default_rng(0).normal(size=(lessons.HOP, 512 + 384))

    def features(self, samples):
        return np.abs(samples.reshape(-1, lessons.HOP) @ self.projection).astype(np.float16)


@pytest.fixture(scope="module")
def prepared(corpus, tmp_path_factory):
    """A folder of checkpoints, in which the recipes share what they decode."""
    table, samples = Corpus.table, Corpus.samples

    def few(self, part, path):
        rows, seen = table(self, part, path), Counter()
        if path != "manifest.csv":
            return rows

        def wanted(row):
            kind = tuple(row.get(name) for name in KINDS)
            seen[kind] += 1
            return seen[kind] <= {"nasality": 6, "calcium": 2, "percussion": 4}.get(part, 1)

        return [row for row in rows if wanted(row)]

    def short(self, part, path, rate_hz=16_000):
        return samples(self, part, path, rate_hz)[: None if part == "percussion" else 6 * rate_hz]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Corpus, "table", few)
        patch.setattr(Corpus, "samples", short)
        patch.setattr(lessons, "Teachers", StandInTeachers)
        patch.setenv("MIRDB_SOUNDFONT", "absent")
        for module, constants in SMALLER.items():
            for name, value in constants.items():
                patch.setattr(importlib.import_module(f"analysis.training.{module}"), name, value)
        yield tmp_path_factory.mktemp("prepared")


def trained(model, folder, *flags):
    for checkpoint in folder.glob("*.pt"):
        checkpoint.unlink()
    assert main(["train", model, "--checkpoints", str(folder), *flags]) == 0
    return read_weights(folder / f"{model}.safetensors")


@pytest.mark.parametrize("model", MODELS)
def test_one_step_gives_weights_like_the_shipped_ones(model, prepared):
    arrays, settings = trained(model, prepared, "--steps", "1")
    shipped_arrays, shipped_settings = read_weights(SHIPPED / f"{model}.safetensors")
    assert (arrays.keys(), settings.keys()) == (shipped_arrays.keys(), shipped_settings.keys())
    assert all(np.isfinite(each).all() for each in arrays.values())


def test_a_seed_and_a_number_of_steps_reproduce_a_model(prepared):
    first, again, other = (
        trained("syllables", prepared, "--steps", "2", "--seed", s)[0] for s in "112"
    )
    assert all(np.array_equal(first[name], again[name]) for name in first)
    assert not all(np.array_equal(first[name], other[name]) for name in first)


@pytest.mark.parametrize("flags", ["--steps 0", "--steps 5 --minutes 1"])
def test_an_unclear_length_is_refused(flags, capsys):
    assert main(["train", "syllables", *flags.split()]) == 1
    assert "--steps" in capsys.readouterr().err
