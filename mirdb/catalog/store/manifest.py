"""Turning a value into a manifest and files, and back. Nothing is pickled.

A manifest is `{"format": N, "value": NODE, "files": {KEY: FILE}}`. A node is a JSON scalar, or an
object whose "is" says what it stands for. docs/operations.md describes each kind.
"""

import base64
import dataclasses
import importlib
import io
import math
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from analysis.audio import Audio
from analysis.errors import AnalysisError
from analysis.separation.bandwidth import Remainder, Widened
from mirdb.catalog.plain import plain_text
from mirdb.catalog.store import sounds
from mirdb.catalog.store.arrays import StoredArray
from mirdb.catalog.store.files import Blob, LocalFile, StoredFile, lost, on_disk, put, remove

Manifest = dict[str, Any]

FORMAT = 2
LARGEST_INLINE_BYTES = 2048
OWN_PACKAGES = ("analysis", "mirdb")
# Format 2 added these sounds, which are built from the recording. The rest is still format 1.
_BUILT = ("widened", "remainder")
# The bits that each instant of a low band may take in its first channel, and in each further one.
_LOW_BAND_BITS = {"vocals": (6.5, 2.7)}
_USUAL_BITS = (5.0, 2.2)
_REMAINDER_BITS = 3.8


def save(value: Any, folder: str) -> Manifest:
    """Store a value under a new name in that folder. If it fails, no file stays."""
    writer = _Writer(f"{folder}-{uuid.uuid4().hex[:12]}", sounds.common_gain(_sounds_in(value)))
    manifest: Manifest = {"files": writer.files}
    try:
        node = writer.node(value)
        return manifest | {"format": writer.format, "value": node}
    except BaseException:
        delete(manifest)
        raise


def load(
    manifest: Manifest, field: str | None = None, *, original: Callable[[], Audio] | None = None
) -> Any:
    """The stored value, or one field of it. A blob comes back as its StoredFile.

    `original` gives the recording. It is called only if a sound that is built from it is read.
    """
    return _Reader(manifest, original).value(_node(manifest, field))


def sound_fields(manifest: Manifest | None) -> dict[str, bool]:
    """The fields that are sounds, and whether each has to be built from the recording."""
    nodes = manifest["value"]["fields"] if manifest else {}
    kinds = {name: node["is"] for name, node in nodes.items() if isinstance(node, dict)}
    return {name: kind in _BUILT for name, kind in kinds.items() if kind in ("sound", *_BUILT)}


def sound_layout(manifest: Manifest, field: str) -> dict[str, int]:
    return dict(_node(manifest, field)["layout"])


def kept_sound(manifest: Manifest, field: str) -> tuple[StoredFile, Audio]:
    """What is kept of a sound, which may be only its low band: the file, and its content."""
    node = _node(manifest, field)
    node = node.get("low", node)
    return _file(manifest, node), _Reader(manifest, None).value(node)


@contextmanager
def localised(manifest: Manifest) -> Iterator[Manifest]:
    """The same value in files on this machine, for a process that does not use the storage."""
    with ExitStack() as held:
        files = {}
        for key, each in manifest["files"].items():
            StoredFile(**each).open().close()  # so that a loss is named as the storage knows it
            files[key] = each | {"name": str(held.enter_context(on_disk(each["name"])))}
        yield manifest | {"files": files, "local": True}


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
        self.format = 1
        self._sounds: dict[Audio, dict[str, Any]] = {}

    def node(self, value: Any, field: str = "") -> Any:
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
            if value not in self._sounds:
                self._sounds[value] = self._built(value, field) or self._sound(value)
            return self._sounds[value]
        if isinstance(value, Blob):
            with value.file:
                return {
                    "is": "blob",
                    "file": self._put(value.file, value.suffix, value.content_type),
                }
        if isinstance(value, tuple | list):
            return {"is": "tuple", "items": [self.node(item) for item in value]}
        fields = {name: self.node(item, name) for name, item in _fields(value).items()}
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

    def _built(self, sound: Audio, field: str) -> dict[str, Any] | None:
        if not (low := _low_band(sound)):
            return None
        self.format = 2
        if isinstance(sound, Widened):
            first, further = _LOW_BAND_BITS.get(field, _USUAL_BITS)
            return {
                "is": "widened",
                "layout": sound.layout,
                "low": self._sound(low, (first + further * (low.channels - 1)) / low.channels),
                "top_shares": self._array(sound.top_shares.astype(np.float16)),
                "hop_s": sound.hop_s,
            }
        assert isinstance(sound, Remainder)
        return {
            "is": "remainder",
            "layout": sound.layout,
            "stems": [self.node(stem) for stem in sound.stems],
            "low": self._sound(low, _REMAINDER_BITS),  # only so that a moment can be read at once
        }

    def _sound(self, sound: Audio, bits: float | None = None) -> dict[str, Any]:
        with tempfile.TemporaryFile() as scratch:
            form = sounds.encode(sound, self.gain, scratch, bits=bits)
            key = self._put(scratch, f".{form}", f"audio/{form}")
        self.files[key]["gain"] = self.gain
        return {"is": "sound", "file": key, "layout": sound.layout}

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


def _low_band(sound: Audio) -> Audio | None:
    """What is stored of a sound that can be built from the recording."""
    if isinstance(sound, Widened):
        return sound.low
    if isinstance(sound, Remainder) and all(isinstance(each, Widened) for each in sound.stems):
        return sound.mono()
    return None


def _sounds_in(value: Any) -> Iterator[Audio]:
    if isinstance(value, Audio):
        yield _low_band(value) or value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _sounds_in(item)
    elif isinstance(value, Mapping) or dataclasses.is_dataclass(value):
        yield from _sounds_in(list(_fields(value).values()))


def _node(manifest: Manifest, field: str | None) -> Any:
    if manifest["format"] > FORMAT:
        raise AnalysisError("This result was stored by a newer mirdb. Upgrade to read it.")
    return manifest["value"] if field is None else manifest["value"]["fields"][field]


class _Reader:
    def __init__(self, manifest: Manifest, original: Callable[[], Audio] | None) -> None:
        self.manifest = manifest
        self._original = original
        self._recording: Audio | None = None
        self._widened: dict[str, Audio] = {}  # a remainder names them again

    def value(self, node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        match node["is"]:
            case "float":
                return float(node["text"])
            case "array":
                return _array(self.manifest, node).read()
            case "sound":
                return sounds.lazily_decoded(_file(self.manifest, node), **node["layout"])
            case "widened":
                if (key := node["low"]["file"]) not in self._widened:
                    low, shares = self.value(node["low"]), self.value(node["top_shares"])
                    self._widened[key] = Widened(low, shares, node["hop_s"], self._whole(node))
                return self._widened[key]
            case "remainder":
                return Remainder(self._whole(node), *map(self.value, node["stems"]))
            case "blob":
                return _file(self.manifest, node)
            case "tuple":
                return tuple(map(self.value, node["items"]))
            case "dict":
                return {name: self.value(node["fields"][name]) for name in node["order"]}
        kind = _own_dataclass(node["type"])
        # A field that was added since has its default; one that was removed is passed over.
        names = {each.name for each in dataclasses.fields(kind) if each.init} & set(node["fields"])
        return kind(**{name: self.value(node["fields"][name]) for name in names})

    def _whole(self, node: dict[str, Any]) -> Audio:
        original, low_band = self._original, _file(self.manifest, node["low"])

        def decoded() -> Audio:
            if original is None:
                raise AnalysisError("These stems are built from the recording. Load their run.")
            if (recording := original()).layout != node["layout"]:
                # A newer decoder reads it otherwise, so the stems have to be made again.
                raise lost(low_band.name)
            return recording

        self._recording = self._recording or Audio.deferred(decoded, **node["layout"])
        return self._recording


def _own_dataclass(path: str) -> type[Any]:
    module, name = path.split(":")
    if module.partition(".")[0] in OWN_PACKAGES:
        kind = getattr(importlib.import_module(module), name, None)
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            return kind
    raise AnalysisError(f"A stored result names {path}, which is not one of mirdb's types.")


def _file(manifest: Manifest, node: dict[str, Any]) -> StoredFile:
    kind = LocalFile if manifest.get("local") else StoredFile
    return kind(**manifest["files"][node["file"]])


def _array(manifest: Manifest, node: dict[str, Any]) -> StoredArray:
    def open_content() -> IO[bytes]:
        if "file" in node:
            return _file(manifest, node).open()
        return io.BytesIO(base64.b64decode(node["base64"]))

    shape, dtype = tuple(node["shape"]), np.dtype(node["dtype"])
    return StoredArray(open_content, shape, dtype, node.get("offset", 0))
