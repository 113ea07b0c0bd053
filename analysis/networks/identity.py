"""Telling one model's weights from another's, so that a run can say which made it."""

import hashlib
import os
from functools import cache
from pathlib import Path

from analysis.method import Method
from analysis.networks.weights import SHIPPED, shipped


def weights_identity(method: Method) -> str:
    """Each of its models, with the start of the SHA-256 of the file in use: `concert:3f9c…`."""
    folders = (SHIPPED, Path(os.environ.get("MIRDB_WEIGHTS") or SHIPPED))
    found = (folder.glob(f"{each}.safetensors") for each in method.weights for folder in folders)
    models = sorted({path.stem for paths in found for path in paths})
    return ", ".join(f"{model}:{_digest(shipped(model))}" for model in models)


@cache
def _digest(path: Path) -> str:
    """Once in a process, as the network itself is loaded once."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
