"""The labelled recordings that models are fitted and scored on."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import av
import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.errors import InputError

Split = Literal["train", "valid", "test"]
Row = dict[str, str]


def corpus_root() -> Path:
    return Path(os.environ.get("MIRDB_CORPUS", "../shared/corpus")).resolve()


@dataclass(frozen=True)
class Corpus:
    """A folder of parts (singing, percussion, speech and so on), each with a manifest.csv."""

    root: Path

    @classmethod
    def find(cls) -> "Corpus":
        root = corpus_root()
        if not any(root.glob("*/manifest.csv")):
            raise InputError(f"{root}: no corpus is there. Set MIRDB_CORPUS to its folder.")
        return cls(root)

    def rows(self, part: str, **where: str) -> list[Row]:
        """The manifest's rows whose columns have the given values, in the manifest's order."""
        rows = self.table(part, "manifest.csv")
        return [row for row in rows if all(row[key] == value for key, value in where.items())]

    def table(self, part: str, path: str) -> list[Row]:
        with (self.root / part / path).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def arrays(self, part: str, path: str) -> dict[str, Floats]:
        with np.load(self.root / part / path) as archive:
            return dict(archive)

    def samples(self, part: str, path: str, rate_hz: int = ANALYSIS_RATE_HZ) -> Floats:
        """A whole clip with its channels averaged, of shape (frames,)."""
        return read_clip(self.root / part / path, rate_hz)


def read_clip(path: Path, rate_hz: int = ANALYSIS_RATE_HZ) -> Floats:
    with av.open(str(path)) as container:
        planar = av.AudioResampler(format="fltp")
        frames = [out for frame in container.decode(audio=0) for out in planar.resample(frame)]
    samples = np.concatenate([frame.to_ndarray() for frame in frames], axis=1).mean(axis=0)
    resampled: Floats = soxr.resample(samples, frames[0].sample_rate, rate_hz)
    return resampled
