"""The folder of results that `mirdb analyze` writes for one recording."""

import json
import math
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from analysis.audio import Audio
from analysis.io.legacy_text import readable_name
from analysis.io.tables import TABLE_ANALYSES, Results, table_names, table_text
from analysis.io.wav import wav_bytes
from analysis.parallel import in_order
from analysis.results.stems import STEM_NAMES

FORMAT_VERSION = 1
REPORT = "result.json"
# All that a rerun may replace or remove. Whatever else is in the folder is the user's.
_OURS = (*TABLE_ANALYSES, *(f"stems/{name}.wav" for name in (*STEM_NAMES, "casa")))


def choose_folder(out: Path, source: Path) -> Path:
    """`out/<stem>`, or `<stem>-2` and so on where that holds the results of another file."""
    stem = source.resolve().name if source.is_dir() else source.stem
    stem = stem if stem.strip(".") else "recording"
    folders = (out / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(each for each in folders if _is_free_for(each, source))


def write_folder(folder: Path, source: Path, report: Mapping[str, Any], results: Results) -> None:
    """Replace the folder's results. The old ones stay until all the new ones are written."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
        staged = Path(scratch)
        (staged / "stems").mkdir()
        files: list[tuple[Path, Iterable[bytes]]] = [
            (staged / "stems" / f"{name}.wav", wav_bytes(audio))
            for name, audio in _sounds(results).items()
        ]
        files += [
            (staged / name, map(str.encode, table_text(name, results)))
            for name in table_names(results)
        ]
        list(in_order(lambda file: _write(*file), files))
        origin = {"name": readable_name(source), "uri": source.resolve().as_uri()}
        whole = _plain({"format_version": FORMAT_VERSION, "source": origin, **report})
        text = json.dumps(whole, indent=2, ensure_ascii=False) + "\n"
        (staged / REPORT).write_text(text, encoding="utf-8", errors="replace")

        for name in (*_OURS, REPORT):
            if (staged / name).exists():
                (folder / name).parent.mkdir(exist_ok=True)
                (staged / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    with suppress(OSError):  # it goes only if it is empty
        (folder / "stems").rmdir()


def _write(path: Path, pieces: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(pieces)


def _is_free_for(folder: Path, source: Path) -> bool:
    if not folder.is_dir():
        return not folder.exists()
    if not any((folder / name).exists() for name in (*_OURS, REPORT)):
        return True
    try:
        earlier = json.loads((folder / REPORT).read_bytes())["source"]["uri"]
    except (OSError, ValueError, LookupError, TypeError):
        return False
    return bool(earlier == source.resolve().as_uri())


def _sounds(results: Results) -> dict[str, Audio]:
    """A result that holds sounds gives them by file name from its method `named`."""
    holders = (result for result in results.values() if hasattr(result, "named"))
    return {name: audio for result in holders for name, audio in result.named().items()}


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
