"""Prepared material, kept among the checkpoints so that a resumed run need not make it again."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from analysis.training.concerts.parts import Parts, load_parts
from analysis.training.corpus import Corpus, Split
from analysis.training.voices.chains import Sound, load_sounds

T = TypeVar("T")


def cached(folder: Path, name: str, make: Callable[[], T]) -> T:
    path = folder / f"{name}.pickle"
    if path.exists():
        with path.open("rb") as file:
            kept: T = pickle.load(file)
        return kept
    print(f"Preparing {name} ...", flush=True)
    made = make()
    folder.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".partial").open("wb") as file:
        pickle.dump(made, file)
    path.with_suffix(".partial").replace(path)
    return made


def cached_parts(folder: Path, split: Split) -> Parts:
    return cached(folder, f"players-{split}", lambda: load_parts(Corpus.find(), split))


def cached_sounds(folder: Path, split: Split) -> list[Sound]:
    return cached(folder, f"sounds-{split}", lambda: load_sounds(Corpus.find(), split))
