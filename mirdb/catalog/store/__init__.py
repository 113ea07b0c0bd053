"""Typed values in Django's storage: a JSON manifest, which a row keeps, and the files it names."""

from mirdb.catalog.store.arrays import StoredArray
from mirdb.catalog.store.files import Blob, StoredFile
from mirdb.catalog.store.manifest import Manifest, array, delete, file, files_of, load, save

__all__ = [
    "Blob",
    "Manifest",
    "StoredArray",
    "StoredFile",
    "array",
    "delete",
    "file",
    "files_of",
    "load",
    "save",
]
