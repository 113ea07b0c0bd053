"""Typed results in one NPZ file, whole and unrounded. Nothing is pickled.

Its array `index` is JSON: `format`, `accepted` (the verdict on each ROI, or null), and `results`,
with a node for each analysis. A node is a JSON scalar, or an object whose "is" says what it stands
for. The sounds that a result names stay outside, in files of their own.
"""

import dataclasses
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from analysis.audio import Audio
from analysis.errors import InputError
from analysis.io.tables import Results
from analysis.registry import ANALYSES

PACKED = "results.npz"
FORMAT = 1

# Gives a sound from its file's name, the result's field that holds it, and its `Audio.layout`.
FindSound = Callable[[str, str, dict[str, int]], Audio]


def pack(results: Results, accepted: Sequence[bool] | None, path: Path) -> None:
    arrays: dict[str, Any] = {}
    names = {id(sound): name for name, sound in sounds_of(results).items()}

    def node(value: Any, field: str = "") -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray):
            key = f"{len(arrays)}_{field}"
            arrays[key] = value.astype(str) if value.dtype.hasobject else value
            return {"is": "array", "key": key}
        if isinstance(value, Audio) and id(value) in names:
            return {"is": "sound", "name": names[id(value)], "field": field, "layout": value.layout}
        if isinstance(value, Audio):
            return {"is": "samples", "samples": node(value.read()), "rate_hz": value.rate_hz}
        if isinstance(value, tuple | list):
            return {"is": "tuple", "items": [node(each) for each in value]}
        if isinstance(value, Mapping):
            return {"is": "dict", "fields": {key: node(each) for key, each in value.items()}}
        if dataclasses.is_dataclass(value):
            kind, given = type(value), (f.name for f in dataclasses.fields(value) if f.init)
            fields = {name: node(getattr(value, name), name) for name in given}
            return {"is": "dataclass", "type": [kind.__module__, kind.__name__], "fields": fields}
        return value

    nodes = {name: node(result) for name, result in results.items() if result is not None}
    index = json.dumps({"format": FORMAT, "accepted": node(accepted), "results": nodes})
    with path.open("wb") as file:
        np.savez(file, index=np.frombuffer(index.encode(), np.uint8), **arrays)


def unpack(
    file: Path | IO[bytes], find_sound: FindSound
) -> tuple[dict[str, Any], tuple[bool, ...] | None]:
    """The results of the analyses that this version knows, and the verdicts on ROIs."""
    with np.load(file, allow_pickle=False) as arrays:
        index = json.loads(arrays["index"].tobytes())
        if index["format"] > FORMAT:
            raise InputError("These results were written by a newer mirdb. Upgrade to read them.")

        def value(node: Any, result: type | None = None) -> Any:
            match node["is"] if isinstance(node, dict) else None:
                case None:
                    return node
                case "array":
                    return arrays[node["key"]]
                case "sound":
                    return find_sound(node["name"], node["field"], node["layout"])
                case "samples":
                    return Audio.from_array(value(node["samples"]), node["rate_hz"])
                case "tuple":
                    return tuple(value(each, result) for each in node["items"])
            fields = {name: value(each, result) for name, each in node["fields"].items()}
            if node["is"] == "dict":
                return fields
            kind = _dataclass(*node["type"], within=result)
            # A field that was added since has its default; one that was removed is passed over.
            known = {each.name for each in dataclasses.fields(kind)} & set(fields)
            return kind(**{name: fields[name] for name in known})

        nodes = {name: node for name, node in index["results"].items() if name in ANALYSES}
        results = {name: value(node, ANALYSES[name].result) for name, node in nodes.items()}
        return results, value(index["accepted"])


def sounds_of(results: Results) -> dict[str, Audio]:
    """A result that holds sounds gives them by file name from its method `named`."""
    holders = (result for result in results.values() if hasattr(result, "named"))
    return {name: audio for result in holders for name, audio in result.named().items()}


def _dataclass(module: str, name: str, *, within: type | None) -> Any:
    """A file can name the analysis's result type and what stands beside it, and import nothing."""
    if within and (module, name) == (within.__module__, within.__name__):
        return within
    if module.startswith("analysis.") or (within and module == within.__module__):
        kind = getattr(sys.modules.get(module), name, None)
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            return kind
    raise ValueError(f"{module}.{name} is not one of mirdb's types")
