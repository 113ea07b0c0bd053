"""The folder of results that `mirdb analyze` writes for one recording."""

import json
import math
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes, urlsplit

import numpy as np

from analysis.io.legacy_text import readable_name
from analysis.io.packed import PACKED, pack, sounds_of
from analysis.io.piece_table import PIECE_TABLE, piece_table, piece_text
from analysis.io.roi_tables import ROI_TABLE, csv_text, event_table, roi_table
from analysis.io.spike_exports import (
    ACCEPTED_TABLE,
    EVENT_TABLE,
    FRAME_TABLE,
    WHOLE_FILES,
    WriteWhole,
    accepted_text,
    in_frames,
)
from analysis.io.tables import Results, table_names, table_text
from analysis.io.wav import wav_bytes
from analysis.parallel import in_order
from analysis.registry import outputs_in_files
from analysis.results.stems import STEM_NAMES

FORMAT_VERSION = 1
REPORT = "result.json"
# Users have files of these names too, so they are ours only where the report lists them.
_EXPORTS = (ACCEPTED_TABLE, EVENT_TABLE, FRAME_TABLE, *WHOLE_FILES)


def choose_folder(out: Path, source: Path) -> Path:
    """`out/<stem>`, or `<stem>-2` and so on where that holds the results of another file."""
    return _numbered(out, _stem(source), source)


def session_folder(out: Path, source: Path, others: Iterable[Path] = ()) -> Path:
    """`out/<stem>`, led by the folders that tell it from other sessions of that stem.

    Those are among `others`, or have their results in `out` already.
    """
    stem = _stem(source)
    rivals = [each for each in others if _stem(each) == stem]
    for folder in sorted(out.iterdir()) if out.is_dir() else ():
        if stem in folder.name and (uri := _earlier_source(folder)):
            earlier = Path(os.fsdecode(unquote_to_bytes(urlsplit(uri).path)))
            if earlier == source.resolve() and _is_free_for(folder, source):
                return folder
            rivals += [earlier] * (earlier.is_absolute() and _stem(earlier) == stem)
    name = "-".join([*folders_apart(source, rivals), stem])
    while len(os.fsencode(name)) > 240:  # the most that a file system takes is 255
        name = name[1:]
    return _numbered(out, name, source)


def folders_apart(source: Path, rivals: Iterable[Path]) -> list[str]:
    """The folders above `source`, from the first that it does not share with all its rivals."""
    own = source.resolve().parent
    shared = os.path.commonpath([own, *(each.resolve().parent for each in rivals)])
    return [part for part in own.relative_to(shared).parts if part != "suite2p"]


def _stem(source: Path) -> str:
    stem = source.resolve().name if source.is_dir() else source.stem
    return stem if stem.strip(".") else "recording"


def _numbered(out: Path, stem: str, source: Path) -> Path:
    folders = (out / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(each for each in folders if _is_free_for(each, source))


def write_folder(
    folder: Path,
    source: Path | None,
    report: Mapping[str, Any],
    results: Results,
    *,
    accepted: Sequence[bool] | None = None,
    write_whole: WriteWhole | None = None,
    per_frame: bool = False,
) -> None:
    """Replace the folder's results. The old ones stay until all the new ones are written.

    With no `source`, the report names its own. `accepted` is the verdict on each ROI of traces,
    and `per_frame` adds a table of their spikes in each frame.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
        staged = Path(scratch)
        (staged / "stems").mkdir()
        files: dict[str, Iterable[bytes]] = {
            f"stems/{name}.wav": wav_bytes(audio) for name, audio in sounds_of(results).items()
        }
        files |= {name: map(str.encode, table_text(name, results)) for name in table_names(results)}
        if pieces := piece_table(report.get("analyses", {})):
            files[PIECE_TABLE] = map(str.encode, piece_text(pieces))
        if accepted and (spikes := results.get("spikes")):
            files[ROI_TABLE] = map(str.encode, csv_text(roi_table(spikes, accepted)))
            files[EVENT_TABLE] = map(str.encode, csv_text(event_table(spikes, accepted)))
            if not all(accepted):
                files[ACCEPTED_TABLE] = map(str.encode, accepted_text(spikes, accepted))
        if per_frame and (spikes := results.get("spikes")):
            by_frame = table_text("spikes.csv", {"spikes": in_frames(spikes)})
            files[FRAME_TABLE] = map(str.encode, by_frame)
        if write_whole:
            for name in WHOLE_FILES:
                write_whole(staged / name)
        list(in_order(lambda name: _write(staged / name, files[name]), files))
        if any(result is not None for result in results.values()):
            pack(results, accepted, staged / PACKED)
        origin = origin_of(source) if source else None
        whole = _plain({"format_version": FORMAT_VERSION, "source": origin, **report})
        if exports := [name for name in _EXPORTS if (staged / name).exists()]:
            whole["exports"] = exports
        text = json.dumps(whole, indent=2, ensure_ascii=False) + "\n"
        (staged / REPORT).write_text(text, encoding="utf-8", errors="replace")

        for name in dict.fromkeys([*files, *exports, *_listed_exports(folder), *_ours()]):
            if (staged / name).exists():
                (folder / name).parent.mkdir(exist_ok=True)
                (staged / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    with suppress(OSError):  # it goes only if it is empty
        (folder / "stems").rmdir()


def origin_of(source: Path) -> dict[str, str]:
    """The report's `source`."""
    return {"name": readable_name(source), "uri": source.resolve().as_uri()}


def files_at_risk(folder: Path) -> list[str]:
    """What writing results there would replace or remove, though mirdb did not write it."""
    names = [*_ours(), *_EXPORTS]
    if _earlier_source(folder) is not None:
        of_traces = (folder / "spikes.csv").exists()
        names = [name for name in _EXPORTS if of_traces and name not in _listed_exports(folder)]
    return [name for name in names if (folder / name).exists()]


def _listed_exports(folder: Path) -> list[str]:
    try:
        listed = json.loads((folder / REPORT).read_bytes())["exports"]
        return [name for name in _EXPORTS if name in listed]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _ours() -> list[str]:
    """All that a rerun may replace or remove. Whatever else is in the folder is the user's."""
    tables = (f"{output.name}.csv" for _, output in outputs_in_files() if output.table)
    sounds = (f"stems/{name}.wav" for name in (*STEM_NAMES, "casa"))
    return [*tables, ROI_TABLE, PIECE_TABLE, *sounds, PACKED, REPORT]


def _write(path: Path, pieces: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(pieces)


def _is_free_for(folder: Path, source: Path) -> bool:
    if not folder.is_dir():
        return not folder.exists()
    return not files_at_risk(folder) and _earlier_source(folder) in (None, origin_of(source)["uri"])


def _earlier_source(folder: Path) -> str | None:
    try:
        return str(json.loads((folder / REPORT).read_bytes())["source"]["uri"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _plain(value: Any) -> Any:
    """The value in strict JSON's types, which have no NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Path):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
