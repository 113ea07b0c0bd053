"""An S3-compatible bucket that behaves as a disk does: it seeks, and it fails with OSError.

django-storages alone would download a whole file to read one byte of it.
"""

import errno
import io
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError, HTTPClientError, IncompleteReadError
from botocore.exceptions import ConnectionError as NoConnection
from django.core.files import File
from storages.backends.s3 import S3Storage

from mirdb.catalog.store.files import Listed

LEAST_FETCHED = 1 << 16
MOST_FETCHED = 1 << 22
PARALLEL_REQUESTS = 16
FULL = ("XMinioStorageFull", "QuotaExceeded", "InsufficientStorage")


class Bucket(S3Storage):
    def __init__(self, **options: Any) -> None:
        client = Config(
            connect_timeout=5,
            read_timeout=30,
            retries={"mode": "standard", "total_max_attempts": 3},
            max_pool_connections=64,
            # Many S3-compatible servers refuse the newer checksums. Each file has its SHA-256.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        transfer = TransferConfig(use_threads=False)
        super().__init__(client_config=client, transfer_config=transfer, **options)
        self._by_process: dict[int, Any] = {}

    @property
    def connection(self) -> Any:
        """One for all threads, since it is slow to make, but a forked job needs its own sockets."""
        if os.getpid() not in self._by_process:
            self._by_process[os.getpid()] = self._create_session().resource(
                "s3", endpoint_url=self.endpoint_url, config=self.client_config
            )
        return self._by_process[os.getpid()]

    @property
    def bucket(self) -> Any:
        return self.connection.Bucket(self.bucket_name)

    def _open(self, name: str, mode: str = "rb") -> "File[bytes]":
        return RemoteFile(partial(self._fetch, name), self.size(name), name)

    def _save(self, name: str, content: Any) -> str:
        with self._as_os_error(name):
            return str(super()._save(name, content))

    def delete(self, name: str) -> None:
        with self._as_os_error(name):
            super().delete(name)

    def exists(self, name: str) -> bool:
        with self._as_os_error(name):
            return bool(super().exists(name))

    def size(self, name: str) -> int:
        with self._as_os_error(name):
            return int(super().size(name))

    def url(self, name: str, *arguments: Any, **options: Any) -> str:
        raise NotImplementedError("Only mirdb serves its files, since it knows who may have them.")

    def listed(self, folder: str) -> Iterator[Listed]:
        root = f"{self.location}/" if self.location else ""
        with self._as_os_error(folder):
            pages = self.connection.meta.client.get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self.bucket_name, Prefix=f"{root}{folder}/"):
                for each in page.get("Contents", ()):
                    if not each["Key"].endswith("/"):  # which some tools make, to show a folder
                        name = each["Key"].removeprefix(root)
                        yield Listed(name, each["Size"], each["LastModified"])

    def _fetch(self, name: str, start: int, size: int) -> bytes:
        with self._as_os_error(name):
            answer = self.connection.meta.client.get_object(
                Bucket=self.bucket_name,
                Key=self._normalize_name(name),
                Range=f"bytes={start}-{start + size - 1}",
            )
            return bytes(answer["Body"].read())

    @contextmanager
    def _as_os_error(self, name: str) -> Iterator[None]:
        try:
            yield
        except (Boto3Error, BotoCoreError, ClientError) as error:
            raise OSError(_error_number(error), str(error), name) from error


def _error_number(error: Exception) -> int:
    """A server that is away or overloaded gives a ConnectionError, since that may pass."""
    if isinstance(error, NoConnection | HTTPClientError | IncompleteReadError):
        return errno.ECONNABORTED
    if not isinstance(error, ClientError):
        return errno.EIO
    code = error.response["Error"].get("Code")
    if code in FULL:
        return errno.ENOSPC
    if error.response["ResponseMetadata"].get("HTTPStatusCode") in (429, 500, 502, 503, 504):
        return errno.ECONNABORTED
    return errno.ENOENT if code == "NoSuchKey" else errno.EIO


class RemoteFile(File):
    def __init__(self, fetch: Callable[[int, int], bytes], size: int, name: str) -> None:
        super().__init__(io.BufferedReader(_Ranges(fetch, size)), name)
        self.size = size
        self._fetch = fetch

    def read_parts(self, starts: Sequence[int], size: int) -> Iterator[bytes]:
        """Many parts of one size. Those far apart are asked for side by side."""
        if len(starts) > 1 and starts[1] - starts[0] - size > LEAST_FETCHED:
            with ThreadPoolExecutor(PARALLEL_REQUESTS) as pool:
                yield from pool.map(lambda start: self._fetch(start, size), starts)
        else:
            for start in starts:
                self.seek(start)
                yield self.read(size)


class _Ranges(io.RawIOBase):
    """Fetches little after a seek, and more and more while the reader goes straight on."""

    def __init__(self, fetch: Callable[[int, int], bytes], size: int) -> None:
        self.fetch, self.size = fetch, size
        self.position = self.held_from = 0
        self.held = b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.position = offset + (0, self.position, self.size)[whence]
        return self.position

    def readinto(self, target: Any) -> int:
        if self.position >= self.size:
            return 0
        beyond = self.position - self.held_from - len(self.held)
        if self.position < self.held_from or beyond >= 0:
            ahead = 2 * len(self.held) if 0 <= beyond <= LEAST_FETCHED else 0
            wanted = min(max(len(target), ahead, LEAST_FETCHED), MOST_FETCHED)
            self.held, self.held_from = self.fetch(self.position, wanted), self.position
        part = memoryview(self.held)[self.position - self.held_from :][: len(target)]
        target[: len(part)] = part
        self.position += len(part)
        return len(part)
