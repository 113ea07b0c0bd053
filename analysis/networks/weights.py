"""Weights files: safetensors that carry their model's settings. Reading one needs no torch."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import save

from analysis.errors import InputError

SHIPPED = Path(__file__).parent / "trained"


def shipped(model: str) -> Path:
    """The model's weights: from the folder MIRDB_WEIGHTS if it has them, else the shipped."""
    name = f"{model}.safetensors"
    if own := os.environ.get("MIRDB_WEIGHTS"):
        if not Path(own).is_dir():
            raise InputError(f"{own}: no such folder. Correct MIRDB_WEIGHTS, or unset it.")
        if (Path(own) / name).exists():
            return Path(own) / name
    return SHIPPED / name


def read_weights(path: Path) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    """The arrays and the settings."""
    if not path.is_file():
        raise InputError(f"The weights {path.name} are missing. Install mirdb again.")
    with safe_open(path, framework="numpy") as file:
        arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        return arrays, json.loads(file.metadata()["settings"])


def write_weights(
    path: Path, arrays: Mapping[str, NDArray[Any]], settings: Mapping[str, Any]
) -> None:
    contiguous = {name: np.array(array, order="C") for name, array in arrays.items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_bytes(save(contiguous, metadata={"settings": json.dumps(settings)}))
    partial.replace(path)
