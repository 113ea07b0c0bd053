"""Asking an archive for a phrase."""

import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.contours import Contour
from analysis.errors import InputError
from analysis.phrases.query import Query
from mirdb.library.connection import Connection

_COLUMNS = ["id", "track", "title", "artist", "raga", "start_s", "end_s", "distance"]
_FILE_NAME = re.compile(r".*\.\w{2,4}")


def find(connection: Connection, query: Any, limit: int, raga: str | None) -> pd.DataFrame:
    method, asked = "GET", dict[str, Any](limit=limit)
    request: dict[str, Any] = {"params": asked}
    if isinstance(query, Contour):
        Query.of(query)  # a whole concert is refused before it is sent
        first, last = query.voiced.nonzero()[0][[0, -1]]
        asked |= {"rate_hz": query.rate_hz, "tonic_hz": query.tonic_hz}
        method, request = (
            "POST",
            {"json": asked | {"f0_hz": query.f0_hz[first : last + 1].tolist()}},
        )
    elif isinstance(query, os.PathLike) or (isinstance(query, str) and _names_a_file(query)):
        method, request = "POST", {"data": asked, "files": {"clip": _clip(Path(query))}}
    elif isinstance(query, str):
        asked |= {"svaras": query, "raga": raga}
    elif isinstance(query, tuple) and len(query) == 3:
        asked |= dict(zip(("track", "start_s", "end_s"), query, strict=True))
    else:
        raise InputError(
            "A query is svaras such as 'G M P D', a Contour, the path of a clip or "
            f"(id, start_s, end_s), not a {type(query).__name__}."
        )
    return pd.DataFrame(connection.json(method, "phrases/", **request)["results"], columns=_COLUMNS)


def _names_a_file(text: str) -> bool:
    """Svaras may have dots too, as in N.D.PM."""
    try:
        Query.of(text)
    except InputError:
        return bool(_FILE_NAME.fullmatch(text))
    return False


def _clip(path: Path) -> tuple[str, bytes]:
    try:
        return path.name, path.expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a clip.") from None
