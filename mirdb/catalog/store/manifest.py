"""Turning a value into a manifest and files, and back. Nothing is pickled.

A manifest is `{"format": 1, "value": NODE, "files": {KEY: FILE}}`. A node is a JSON scalar, or an
object whose "is" says what it stands for. docs/operations.md describes each kind.
"""

import base64
import dataclasses
import importlib
import io
import math
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from analysis.audio import Audio
from analysis.errors import AnalysisError
from mirdb.catalog.plain import plain_text
from mirdb.catalog.store import sounds
from mirdb.catalog.store.arrays import StoredArray
from mirdb.catalog.store.files import Blob, StoredFile, put, remove

Manifest = dict[str, Any]

FORMAT = 1
LARGEST_INLINE_BYTES = 2048
OWN_PACKAGES = ("analysis", "mirdb")


def save(value: Any, folder: str) -> Manifest:
    """Store a value under a new name in that folder. If it fails, no file stays."""
    writer = _Writer(f"{folder}-{uuid.uuid4().hex[:12]}", sounds.common_gain(_sounds_in(value)))
    manifest: Manifest = {"format": FORMAT, "files": writer.files}
    try:
        return manifest | {"value": writer.node(value)}
    except BaseException:
        delete(manifest)
        raise


def load(manifest: Manifest, field: str | None = None) -> Any:
    """The stored value, or one field of it. A blob comes back as its StoredFile."""
    return _value(manifest, _node(manifest, field))


def array(manifest: Manifest, field: str) -> StoredArray:
    return _array(manifest, _node(manifest, field))


def file(manifest: Manifest, field: str) -> StoredFile:
    return _file(manifest, _node(manifest, field))


def files_of(manifest: Manifest | None) -> list[StoredFile]:
    return [StoredFile(**each) for each in manifest["files"].values()] if manifest else []


def delete(manifest: Manifest | None) -> None:
    for stored in files_of(manifest):
        remove(stored.name)


class _Writer:
    def __init__(self, folder: str, gain: float) -> None:
        self.folder = folder
        self.gain = gain
        self.files: dict[str, dict[str, Any]] = {}

    def node(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"is": "float", "text": str(value)}
        if isinstance(value, str):
            return plain_text(value)
        if value is None or isinstance(value, bool | int | float):
            return value
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, Audio):
            return self._sound(value)
        if isinstance(value, Blob):
            with value.file:
                return {
                    "is": "blob",
                    "file": self._put(value.file, value.suffix, value.content_type),
                }
        if isinstance(value, tuple | list):
            return {"is": "tuple", "items": [self.node(item) for item in value]}
        fields = {name: self.node(item) for name, item in _fields(value).items()}
        if isinstance(value, Mapping):
            # PostgreSQL sorts an object's keys.
            return {"is": "dict", "fields": fields, "order": list(fields)}
        kind = type(value)
        return {"is": "dataclass", "type": f"{kind.__module__}:{kind.__name__}", "fields": fields}

    def _array(self, values: NDArray[Any]) -> dict[str, Any]:
        if values.dtype.hasobject:
            raise TypeError("an array of objects cannot be stored")
        values = np.asarray(values, order="C")
        node = {"is": "array", "shape": list(values.shape), "dtype": values.dtype.str}
        if values.nbytes <= LARGEST_INLINE_BYTES:
            return node | {"base64": base64.b64encode(values.tobytes()).decode()}
        with tempfile.TemporaryFile() as scratch:
            np.save(scratch, values, allow_pickle=False)
            offset = scratch.tell() - values.nbytes
            key = self._put(scratch, ".npy", "application/octet-stream")
        return node | {"file": key, "offset": offset}

    def _sound(self, sound: Audio) -> dict[str, Any]:
        with tempfile.TemporaryFile() as scratch:
            form = sounds.encode(sound, self.gain, scratch)
            key = self._put(scratch, f".{form}", f"audio/{form}")
        self.files[key]["gain"] = self.gain
        layout = {"frames": sound.frames, "channels": sound.channels, "rate_hz": sound.rate_hz}
        return {"is": "sound", "file": key, "layout": layout}

    def _put(self, content: IO[bytes], suffix: str, content_type: str) -> str:
        key = f"{len(self.files)}{suffix}"
        self.files[key] = dataclasses.asdict(put(f"{self.folder}/{key}", content, content_type))
        return key


def _fields(value: Any) -> Mapping[str, Any]:
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return value
    if dataclasses.is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
    raise TypeError(f"a {type(value).__name__} cannot be stored")


def _sounds_in(value: Any) -> Iterator[Audio]:
    if isinstance(value, Audio):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _sounds_in(item)
    elif isinstance(value, Mapping) or dataclasses.is_dataclass(value):
        yield from _sounds_in(list(_fields(value).values()))


def _node(manifest: Manifest, field: str | None) -> Any:
    if manifest["format"] > FORMAT:
        raise AnalysisError("This result was stored by a newer mirdb. Upgrade to read it.")
    return manifest["value"] if field is None else manifest["value"]["fields"][field]


def _value(manifest: Manifest, node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    match node["is"]:
        case "float":
            return float(node["text"])
        case "array":
            return _array(manifest, node).read()
        case "sound":
            return sounds.lazily_decoded(_file(manifest, node), **node["layout"])
        case "blob":
            return _file(manifest, node)
        case "tuple":
            return tuple(_value(manifest, item) for item in node["items"])
        case "dict":
            return {name: _value(manifest, node["fields"][name]) for name in node["order"]}
    kind = _own_dataclass(node["type"])
    # A field that was added since has its default; one that was removed is passed over.
    names = {each.name for each in dataclasses.fields(kind) if each.init} & set(node["fields"])
    return kind(**{name: _value(manifest, node["fields"][name]) for name in names})


def _own_dataclass(path: str) -> type[Any]:
    module, name = path.split(":")
    if module.partition(".")[0] in OWN_PACKAGES:
        kind = getattr(importlib.import_module(module), name, None)
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            return kind
    raise AnalysisError(f"A stored result names {path}, which is not one of mirdb's types.")


def _file(manifest: Manifest, node: dict[str, Any]) -> StoredFile:
    return StoredFile(**manifest["files"][node["file"]])


def _array(manifest: Manifest, node: dict[str, Any]) -> StoredArray:
    def open_content() -> IO[bytes]:
        if "file" in node:
            return _file(manifest, node).open()
        return io.BytesIO(base64.b64decode(node["base64"]))

    shape, dtype = tuple(node["shape"]), np.dtype(node["dtype"])
    return StoredArray(open_content, shape, dtype, node.get("offset", 0))
