"""Typed values in Django's storage: a JSON manifest, which a row keeps, and the files it names."""

from mirdb.catalog.store.arrays import StoredArray
from mirdb.catalog.store.files import Blob, Lost, StoredFile
from mirdb.catalog.store.manifest import (
    Manifest,
    array,
    delete,
    file,
    files_of,
    kept_sound,
    load,
    localised,
    save,
    sound_fields,
    sound_layout,
)

__all__ = [
    "Blob",
    "Lost",
    "Manifest",
    "StoredArray",
    "StoredFile",
    "array",
    "delete",
    "file",
    "files_of",
    "kept_sound",
    "load",
    "localised",
    "save",
    "sound_fields",
    "sound_layout",
]
