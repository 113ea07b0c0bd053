"""The key that signs sessions, made on first use."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def stored_secret(path: Path) -> str:
    """The secret in that file, which only its owner can read. Racing processes agree on one."""
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft)
            with suppress(FileExistsError):
                path.hardlink_to(draft.name)
    return path.read_text().strip()
