"""Sending a file in pieces, from wherever an earlier try stopped."""

import hashlib
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from analysis.errors import InputError
from analysis.io.legacy_text import readable_name
from mirdb.library.connection import Connection, Refused
from mirdb.library.errors import with_keywords
from mirdb.library.progress import BYTES, progress_bar

PIECE_BYTES = 4 << 20
_OUTDATED = 409


def send(
    connection: Connection, path: Path, reading: Mapping[str, Any], progress: bool | None
) -> dict[str, Any]:
    """The finished upload, as the API shows it."""
    if path.is_dir():
        from analysis.io.traces import is_suite2p_folder, pack_suite2p
        from analysis.io.traces.suite2p import plane_folders, suite2p_name

        path = path / "suite2p" if plane_folders(path / "suite2p") else path
        if not (is_suite2p_folder(path) or plane_folders(path)):
            raise InputError(f"{path}: it is a folder, and not Suite2p's. Upload each file of it.")
        with tempfile.TemporaryDirectory() as folder:
            packed = Path(folder, f"{suite2p_name(path)}.zip")
            pack_suite2p(path, packed)
            return send(connection, packed, reading, progress)
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from error
    with file:
        key = hashlib.file_digest(file, "sha256").hexdigest()  # so a changed file starts afresh
        about = {"name": readable_name(path), "size_bytes": file.tell(), "key": key}
        upload = connection.json("POST", "uploads/", json=about)
        _send_pieces(connection, upload, file, progress)
    finished = connection.json("POST", f"uploads/{upload['id']}/finish/", json=reading)
    if needs := finished.get("needs"):
        raise InputError(with_keywords(needs["message"]))
    return dict(finished)


def _send_pieces(
    connection: Connection, upload: Mapping[str, Any], file: IO[bytes], progress: bool | None
) -> None:
    route, size, offset = f"uploads/{upload['id']}/", upload["size_bytes"], upload["received_bytes"]
    with progress_bar(upload["name"], progress, total=size, initial=offset, **BYTES) as bar:
        while offset < size:
            file.seek(offset)
            if not (piece := file.read(min(PIECE_BYTES, size - offset))):
                raise InputError(f"{upload['name']}: it shrank while it was sent. Send it again.")
            headers = {"Upload-Offset": str(offset), "Content-Type": "application/octet-stream"}
            try:
                upload = connection.json("PATCH", route, data=piece, headers=headers)
            except Refused as refused:
                if refused.status != _OUTDATED:
                    raise
                # Some of the piece had arrived when the connection dropped.
                upload = connection.json("GET", route)
                if upload["received_bytes"] == offset:
                    raise
            bar.update(upload["received_bytes"] - offset)
            offset = upload["received_bytes"]
