"""`mirdb.Archive`."""

import os
import shutil
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd
import requests

from analysis.audio import Audio
from analysis.contours import Contour
from analysis.errors import InputError
from analysis.io.audio import decode_audio
from analysis.io.packed import PACKED, sounds_of, unpack
from analysis.traces import Orientation, ReadOptions, Unit
from mirdb.library import phrases, uploading
from mirdb.library.connection import Connection, Refused
from mirdb.library.errors import ArchiveError
from mirdb.library.progress import BYTES, progress_bar
from mirdb.library.result import Result
from mirdb.library.sounds import in_scratch

_ROUTES = ("tracks", "neuron-recordings")
_PAGE_SIZE = 100
_POLL_S = 1.0


class Archive:
    """A running archive. With no `token` it shows what is published; a curator's may also write.

    When the server is busy or restarts, each call waits and tries again.

    >>> archive = mirdb.Archive(url, token=token)
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        token: str | None = None,
        *,
        progress: bool | None = None,
    ) -> None:
        self._connection = Connection(url, token)
        self._progress = progress

    def __repr__(self) -> str:
        return f"Archive({self._connection.url!r})"

    def tracks(self, **filters: Any) -> pd.DataFrame:
        """Every track that matches the API's filters. A list allows any of its values.

        >>> archive.tracks(gender="female", raga=["thodi", "kalyani"]).title.tolist()
        ['Varnam']
        """
        return self._search("tracks", filters)

    def pieces(self, **filters: Any) -> pd.DataFrame:
        """Every piece that matches, by the same filters. A short track is its own one piece.

        `track` is the id of the file that it lies in, from `start_s` to `end_s`. A piece's own
        `id` serves for `result` and `edit`.

        >>> archive.pieces(raga="thodi")[["title", "start_s"]].values.tolist()
        [['Varnam', 0.0]]
        """
        return self._search("pieces", filters)

    def neuron_recordings(self, **filters: Any) -> pd.DataFrame:
        """Every neuron recording that matches the API's filters.

        >>> archive.neuron_recordings(species="mouse").title.tolist()
        ['Cortex']
        """
        return self._search("neuron-recordings", filters)

    def find_phrase(
        self,
        query: Contour | str | os.PathLike[str] | tuple[Any, float, float],
        *,
        limit: int = 20,
        raga: str | None = None,
    ) -> pd.DataFrame:
        """The passages of the archive that are most like the query, best first.

        The query is typed svaras, a contour, the path of a clip, or a passage of a recording as
        `(id, start_s, end_s)`. `raga` says which varieties the typed letters mean. A hit's `id`
        is its piece's, and its times count from the start of that piece.

        >>> archive.find_phrase("S R G M", limit=1).title.tolist()
        ['Varnam']
        """
        if isinstance(query, tuple) and len(query) == 3:
            query = self._find(query[0])[1]["id"], _plain(query[1]), _plain(query[2])
        return phrases.find(self._connection, query, _plain(limit), raga)

    def result(self, id: Any, *, wait_s: float = 120) -> Result:
        """A recording's result with curators' corrections, by its id or its row of a search.

        It waits while the recording is being analysed, and up to `wait_s` for that to begin.
        After that it warns and gives what there is. A stem is downloaded when it is first read.

        >>> archive.result(archive.tracks(q="varnam").id[0]).gender.label
        'female'
        """
        route, recording = self._analysed(*self._find(id), wait_s)
        reports = self._connection.json("GET", f"{route}analyses/")
        if recording["status"] in ("queued", "running") and reports:
            stale = f"{recording['title']}: it waits to be analysed again; some results may change."
            warnings.warn(stale, stacklevel=2)
        elif not reports:
            cause = recording["error"] or "it is not analysed yet. Try again, or raise wait_s."
            raise ArchiveError(f"{recording['title']}: {cause}")

        def stem(name: str, field: str, layout: dict[str, int]) -> Audio:
            return Audio.deferred(lambda: self._sound(route, field), **layout)

        with self._downloaded(route + PACKED) as path:
            results, accepted = unpack(path, stem)
        for name, result in results.items():
            if not sounds_of({name: result}):  # whose summary would download them
                report = reports.setdefault(name, {"method": "curator", "parameters": {}})
                report.update(status="done", reason="", summary=result.summary())
        source = {"name": recording["title"], "uri": f"{self._connection.url}/api/v1/{route}"}
        duration_s, said = recording["duration_s"], recording["warnings"]
        whole = _Downloads(self, route) if "spikes" in results else None
        return Result(source, duration_s, said, reports, results, accepted, whole)

    def upload(
        self,
        path: str | os.PathLike[str],
        *,
        sound_track: int | None = None,
        frame_rate_hz: float | None = None,
        array: str | None = None,
        orientation: Orientation | None = None,
        unit: Unit | None = None,
        neuropil_factor: float | None = None,
        **details: Any,
    ) -> dict[str, Any]:
        """Add a file or a Suite2p folder, and give its catalog entry. `details` are as for `edit`.

        It stays unpublished unless `published=True`. An interrupted upload goes on from where it
        stopped, even in another process. A file that is already there keeps its details and
        its reading, with a warning; another `array` of it is a recording of its own.

        >>> track = archive.upload("concert.mp3", title="Kaddanu Variki", raga="Tōḍi")
        >>> track["title"], track["published"]
        ('Kaddanu Variki', False)
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Give the path of a file to upload, not a {type(path).__name__}.")
        rate_hz = _plain(details.pop("frame_rate", frame_rate_hz))
        reading = ReadOptions(rate_hz, array, orientation, unit, _plain(neuropil_factor)).to_json()
        reading = {name.removesuffix("_hz"): value for name, value in reading.items()}
        if sound_track is not None:
            reading["sound_track"] = _plain(sound_track)
        upload = uploading.send(self._connection, Path(path).expanduser(), reading, self._progress)
        _, recording = self._find(upload["recording"])
        if ignored := upload.get("ignored"):
            warnings.warn(
                f"{path}: it already is in the archive as {recording['id']}, so "
                f"{', '.join(ignored)} was not applied. Use Change how it is read on its page.",
                stacklevel=2,
            )
        details = {name: value for name, value in details.items() if value is not None}
        way_out = f"is in the archive as {recording['id']}; archive.edit({recording['id']}, ...)"
        if details and upload["created"]:
            try:
                return self.edit(recording, **details)
            except Refused as refused:
                raise InputError(f"{refused} The file {way_out} sets its details.") from None
        if any(recording.get(name) != _plain(value) for name, value in details.items()):
            warnings.warn(f"{path}: it already {way_out} changes its details.", stacklevel=2)
        return recording

    def edit(self, id: Any, **values: Any) -> dict[str, Any]:
        """Set a recording's details, publish it, or correct it, and give its catalog entry.

        None withdraws a correction. The change is in the archive's history, and can be undone.

        >>> varnam = archive.tracks(q="varnam").iloc[0]
        >>> archive.edit(varnam, tonic_hz=196)["tonic_review"]
        'corrected'
        """
        if "collection" in values:
            values["collections"] = values.pop("collection")
        if isinstance(values.get("collections"), str):
            values["collections"] = [values["collections"]]
        route, _ = self._find(id)
        return dict(self._connection.json("PATCH", route, json=_plain(values)))

    def _search(self, route: str, filters: Mapping[str, Any]) -> pd.DataFrame:
        asked = {"page_size": _PAGE_SIZE} | {
            name: [str(each).lower() if isinstance(each, bool) else each for each in values]
            for name, value in _plain(filters).items()
            for values in [value if isinstance(value, list) else [value]]
        }
        if "page" in asked or [] in asked.values():
            raise InputError("Give each filter a value, and no page: every page is fetched.")
        rows: dict[int, Any] = {}  # by id, since an upload meanwhile moves the pages' borders
        with progress_bar(route, self._progress, unit=" rows") as bar:
            for page in count(1):
                found = self._connection.json("GET", f"{route}/", params=asked | {"page": page})
                if found["ignored"]:
                    raise InputError(
                        f"{route} have no filter {found['ignored'][0]!r}. "
                        f"{self._connection.url}/api/v1/docs/ lists the filters."
                    )
                rows |= {row["id"]: row for row in found["results"]}
                bar.total = found["count"]
                bar.update(len(found["results"]))
                if not found["next"]:
                    break
        if rows:
            return pd.DataFrame(list(rows.values()))
        header = self._connection.ask("GET", f"{route}/export.csv", _first_line, params=asked)
        return pd.DataFrame(columns=header.split(","))

    def _find(self, given: Any) -> tuple[str, dict[str, Any]]:
        """A recording's route and catalog entry."""
        id = given.get("id") if hasattr(given, "get") else getattr(given, "id", given)
        number = str(_plain(id)).removesuffix(".0")
        if not number.isdecimal():
            raise InputError(f"Give one recording's id, as in result(12), not {id!r}.")
        for route in (f"{kind}/{number}/" for kind in _ROUTES):
            try:
                return route, self._connection.json("GET", route)
            except Refused as refused:
                if refused.status != 404:
                    raise
        raise InputError(
            f"{self._connection.url} has no recording {number}. "
            "If it is unpublished, give Archive a curator's token."
        )

    def _analysed(
        self, route: str, recording: dict[str, Any], wait_s: float
    ) -> tuple[str, dict[str, Any]]:
        deadline = time.monotonic() + wait_s
        with progress_bar(
            recording["title"], self._progress, bar_format="{desc} [{elapsed}]"
        ) as bar:
            while wait_s and (status := recording["status"]) in ("queued", "running"):
                if status == "running":
                    deadline = time.monotonic() + wait_s
                elif time.monotonic() > deadline:
                    break
                bar.set_description_str(f"{recording['title']}: {recording['step'] or status}")
                time.sleep(_POLL_S)
                recording = self._connection.json("GET", route)
        return route, recording

    def _sound(self, route: str, field: str) -> Audio:
        names = [each["name"] for each in self._connection.json("GET", f"{route}downloads/")]
        name = next((name for name in names if name.rpartition(".")[0] == field), None)
        if name is None:
            raise ArchiveError(f"The archive no longer has the {field} of {route}.")
        with self._downloaded(f"{route}downloads/{name}") as path:
            return in_scratch(decode_audio(path))

    @contextmanager
    def _downloaded(self, route: str) -> Iterator[Path]:
        def write(answer: requests.Response) -> None:
            size = int(answer.headers.get("Content-Length", 0)) or None
            bar = progress_bar(path.name, self._progress, total=size, **BYTES)
            with bar as shown, path.open("wb") as file:
                for chunk in answer.iter_content(1 << 18):
                    shown.update(file.write(chunk))

        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, route.rpartition("/")[2])
            self._connection.ask("GET", route, write)
            yield path


class _Downloads:
    """Fetches a neuron recording's large exports when its result is saved."""

    def __init__(self, archive: Archive, route: str) -> None:
        self._archive, self._route = archive, route

    def __call__(self, path: Path) -> None:
        with self._archive._downloaded(f"{self._route}downloads/{path.name}") as fetched:
            shutil.move(fetched, path)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A pickled result must not carry the token."""
        return type(None), ()


def _first_line(answer: requests.Response) -> str:
    return str(next(answer.iter_lines()).decode("utf-8-sig"))


def _plain(value: Any) -> Any:
    """In JSON's types, from numpy's and pandas'. NaN, a table's empty cell, is None."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(each) for each in value]
    if pd.isna(value):
        return None
    return value if isinstance(value, str | int | float) else str(value)
