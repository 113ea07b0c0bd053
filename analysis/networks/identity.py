"""Telling one model's weights from another's, so that a run can say which made it."""

import hashlib
import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from analysis.networks.weights import SHIPPED, shipped


def models_matching(patterns: Iterable[str]) -> list[str]:
    folders = (SHIPPED, Path(os.environ.get("MIRDB_WEIGHTS") or SHIPPED))
    found = (folder.glob(f"{each}.safetensors") for each in patterns for folder in folders)
    return sorted({path.stem for paths in found for path in paths})


def identity_of(model: str) -> str:
    return f"{model}:{_digest(shipped(model))}"


@cache
def _digest(path: Path) -> str:
    """Once in a process, as the network itself is loaded once."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
