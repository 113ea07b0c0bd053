"""`mirdb.load`."""

import json
import os
import shutil
import struct
import zipfile
from functools import partial
from pathlib import Path

from analysis.audio import Audio
from analysis.errors import InputError
from analysis.io.folder import FORMAT_VERSION, REPORT
from analysis.io.packed import PACKED, unpack
from mirdb.library.result import Result
from mirdb.library.sounds import stem_in

_DAMAGE = (OSError, EOFError, ValueError, LookupError, TypeError, struct.error, zipfile.BadZipFile)


def load(folder: str | os.PathLike[str]) -> Result:
    """The result in a folder that `Result.save` or `mirdb analyze` wrote.

    Stems are read from the folder when they are asked for.

    >>> _ = result.save("out")
    >>> mirdb.load("out").tonic == result.tonic
    True
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"Give a folder of results, as in load('out'), not {folder!r}.")
    path = _results_in(Path(folder).expanduser()).resolve()
    try:
        return _read(path)
    except _DAMAGE as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"{folder}: its results are damaged ({cause}). Copy or analyse them again."
        ) from error


def _results_in(path: Path) -> Path:
    """The folder itself, or the one in it where it is the command's --out for a single file."""
    if path.name == REPORT and path.is_file():
        return path.parent
    if not path.is_dir():
        problem = "it is not a folder" if path.exists() else "there is no such folder"
        raise InputError(f"{path}: {problem}. Give one that save or `mirdb analyze` wrote.")
    if (path / REPORT).exists():
        return path
    inside = sorted(report.parent for report in path.glob(f"*/{REPORT}"))
    if len(inside) == 1:
        return inside[0]
    if not inside:
        raise InputError(f"{path}: it has no {REPORT}. Give a folder of results.")
    names = ", ".join(each.name for each in inside[:10]) + (" and more" if inside[10:] else "")
    raise InputError(f"{path}: it holds several results. Give one of its folders: {names}.")


def _read(folder: Path) -> Result:
    report = json.loads((folder / REPORT).read_bytes())
    analyses, duration_s = report["analyses"], report["duration_s"]
    if report.get("format_version", 1) > FORMAT_VERSION:
        raise InputError(f"{folder}: a newer mirdb wrote it. Upgrade to read it.")

    def stem(name: str, field: str, layout: dict[str, int]) -> Audio:
        path = folder / "stems" / f"{Path(name).name}.wav"

        def missing() -> Audio:
            raise InputError(f"{path}: it is missing or damaged. Analyse the recording again.")

        try:
            if (sound := stem_in(path)).layout == layout:
                return sound
        except _DAMAGE:
            pass  # stems are large, and people delete them; the rest is still of use
        return Audio.deferred(missing, **layout)

    if (folder / PACKED).exists():
        results, accepted = unpack(folder / PACKED, stem)
    else:
        from mirdb.library.first_release import results_from_tables

        results, accepted = results_from_tables(folder, analyses), None
    source = report.get("source") or {"name": folder.name, "uri": ""}
    said, copy = report.get("warnings", ()), partial(_copy, folder, report.get("exports", ()))
    return Result(source, duration_s, said, analyses, results, accepted, copy)


def _copy(folder: Path, exports: list[str], path: Path) -> None:
    if path.name in exports and (folder / path.name).is_file():
        shutil.copyfile(folder / path.name, path)
