"""A split's decoded parts, kept in the checkpoints folder for every recipe that mixes them."""

import pickle
from pathlib import Path

from analysis.training.concerts.parts import Parts, load_parts
from analysis.training.corpus import Corpus, Split


def cached_parts(folder: Path, split: Split) -> Parts:
    """Decoding takes minutes, which a resumed run need not spend again."""
    path = folder / f"parts-{split}.pickle"
    if not path.exists():
        corpus = Corpus.find()
        print(f"Decoding the {split} split of {corpus.root} ...", flush=True)
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".partial").write_bytes(pickle.dumps(load_parts(corpus, split)))
        path.with_suffix(".partial").replace(path)
    with path.open("rb") as file:
        parts: Parts = pickle.load(file)
    return parts
