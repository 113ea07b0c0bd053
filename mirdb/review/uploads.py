"""Uploads that go on after a dropped connection."""

import errno
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.contrib.auth.models import User
from django.utils import timezone

from analysis.errors import InputError
from analysis.io.audio import MAX_AUDIO_BYTES
from analysis.traces import ChoiceNeeded
from mirdb.catalog.ingest import ingest
from mirdb.catalog.store.pieces import pieces_of, scratch_folder
from mirdb.review.changes import edit
from mirdb.review.errors import Outdated
from mirdb.review.models import Upload
from mirdb.review.sheets import is_sheet

KEPT_FOR = timedelta(days=7)
READ_BYTES = 1 << 16


class NoRoom(Exception):
    """The server's disk is full. What had arrived is kept."""


def begin(
    user: User, name: str, size_bytes: int, key: str = "", folder: str = ""
) -> tuple[Upload, bool]:
    """A new upload and True, or the user's unfinished one of the same file and False."""
    for abandoned in Upload.objects.filter(touched_at__lt=timezone.now() - KEPT_FOR):
        discard(abandoned)
    file = {"user": user, "name": name, "size_bytes": size_bytes, "key": key}
    if key and (unfinished := Upload.objects.filter(**file, recording=None).first()):
        return unfinished, False
    if size_bytes == 0:
        raise InputError(f"{name}: the file is empty. Copy or export it again.")
    if size_bytes > MAX_AUDIO_BYTES:
        raise InputError(f"{name}: it is over {MAX_AUDIO_BYTES >> 30} GiB. Split or compress it.")
    # For a moment the archive's own copy stands beside the upload.
    if 2 * size_bytes > shutil.disk_usage(settings.DATA_DIR).free:
        raise NoRoom(_no_room(name))
    return Upload.objects.create(**file, folder=folder), True


def received_bytes(upload: Upload) -> int:
    if upload.recording_id:
        return upload.size_bytes
    return pieces_of(upload.pk).size_bytes()


def append(upload: Upload, offset: int, stream: IO[bytes], length: int) -> None:
    """Add a piece that starts at `offset`, or as much of it as arrives."""
    if offset + length > upload.size_bytes:
        raise InputError(f"{upload.name}: this piece ends past its {upload.size_bytes} bytes.")
    _require_offset(upload, offset)
    pieces = pieces_of(upload.pk)
    # The lock is not held while waiting for the sender, whose connection may have died unseen.
    with _room_for(upload), tempfile.TemporaryFile(dir=scratch_folder()) as piece:
        for block in _arriving(stream, length):
            piece.write(block)
        piece.seek(0)
        with pieces.exclusively():
            _require_offset(upload, offset)
            pieces.append(piece)
    Upload.objects.filter(pk=upload.pk).update(touched_at=timezone.now())


def finish(
    upload: Upload,
    *,
    reading_options: Mapping[str, Any],
    collection: str = "",
    sound_track: int | None = None,
) -> None:
    """Put the whole file into the archive, and name its recording in `upload`.

    A file that cannot be read is discarded. One that only lacks an option raises ChoiceNeeded
    and stays, so that it need not be sent again.
    """
    pieces = pieces_of(upload.pk)
    with _room_for(upload), pieces.exclusively():
        if not Upload.objects.filter(pk=upload.pk).exists():
            discard(upload)
            raise Outdated(f"{upload.name}: the upload was given up. Send the file again.")
        upload.refresh_from_db()
        _require_offset(upload, upload.size_bytes)
        if upload.recording is None:
            with pieces.whole() as path:
                _ingest(upload, path, reading_options, sound_track)
        pieces.discard()
    if collection:
        edit(upload.recording, {"collections": {"add": [collection]}}, user=upload.user)


def discard(upload: Upload) -> None:
    pieces_of(upload.pk).discard()
    Upload.objects.filter(pk=upload.pk).delete()


def _ingest(
    upload: Upload, path: Path, reading_options: Mapping[str, Any], sound_track: int | None
) -> None:
    try:
        if is_sheet(path):
            raise InputError(
                f"{upload.name}: it is a sheet about recordings. "
                "Apply it on the Spreadsheet page once they have arrived."
            )
        added = ingest(
            path,
            name=upload.name,
            folder=upload.folder,
            reading_options=reading_options,
            user=upload.user,
            sound_track=sound_track,
        )
    except InputError as error:
        # With an array or a sound track named, the fault may be the choice's and not the file's.
        if not (isinstance(error, ChoiceNeeded) or reading_options.get("array") or sound_track):
            discard(upload)
        raise
    upload.recording, upload.created = added.recording, added.created
    upload.restored = added.restored
    upload.save()


def _arriving(stream: IO[bytes], length: int) -> Iterator[bytes]:
    with suppress(OSError):  # the connection dropped
        while length and (block := stream.read(min(length, READ_BYTES))):
            length -= len(block)
            yield block


def _require_offset(upload: Upload, offset: int) -> None:
    if (received := received_bytes(upload)) != offset:
        raise Outdated(f"{upload.name}: {received} bytes have arrived. Go on from there.")


@contextmanager
def _room_for(upload: Upload) -> Iterator[None]:
    try:
        scratch_folder().mkdir(exist_ok=True)
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise NoRoom(_no_room(upload.name)) from error
        raise


def _no_room(name: str) -> str:
    return f"{name}: the server's disk has no room for it. Have space freed, then try again."
