"""Finding the recordings in a folder, among the covers, notes and playlists beside them."""

from collections.abc import Iterator
from pathlib import Path

from analysis.io.traces import is_suite2p_folder
from analysis.io.traces.suite2p import BESIDE_PLANES, plane_folders

_AUDIO = (
    "aac aif aifc aiff caf flac m4a mka mkv mov mp2 mp3 mp4 mxf oga ogg opus rf64 w64 wav webm wma"
)
_TRACES = "csv h5 hdf5 mat npy npz nwb tsv xls xlsx"
RECORDING_SUFFIXES = {f".{suffix}" for suffix in f"{_AUDIO} {_TRACES}".split()}
SYSTEM_FOLDERS = ("__MACOSX", "@eaDir")


def walk(folder: Path, seen: set[Path] | None = None) -> Iterator[Path]:
    """Each file that is not hidden, by name. A Suite2p folder, with all its planes, is one path.

    A folder that cannot be listed is given too, for the caller to report.
    """
    seen = set() if seen is None else seen
    if folder.resolve() in seen:  # links can go in circles
        return
    seen.add(folder.resolve())
    try:
        entries = None if is_suite2p_folder(folder) else sorted(folder.iterdir())
    except OSError:
        entries = None
    if entries is None:
        yield folder
        return
    if planes := plane_folders(folder):
        entries = [entry for entry in entries if entry.name not in BESIDE_PLANES]
    if len(planes) > 1:
        yield folder
        entries = [entry for entry in entries if entry not in planes]
    for entry in entries:
        if entry.name.startswith(".") or entry.name in SYSTEM_FOLDERS:
            continue
        if entry.is_dir():
            yield from walk(entry, seen)
        elif entry.is_file():
            yield entry


def is_meant_as_recording(path: Path) -> bool:
    """Whether it matters that this cannot be read. Reading itself goes by content alone."""
    return path.is_dir() or path.suffix.lower() in RECORDING_SUFFIXES
