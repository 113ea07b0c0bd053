"""Reading a file as sound or as traces, whichever its content is."""

import os
from collections.abc import Callable
from pathlib import Path

from analysis.audio import Audio
from analysis.io.audio import NotAudio, decode_audio
from analysis.io.legacy_text import readable
from analysis.traces import ReadOptions, Traces


def read_recording(
    path: Path,
    reading: ReadOptions | None = None,
    *,
    name: str | None = None,
    sound_track: int | Callable[[Path, str], int] | None = None,
) -> Audio | Traces:
    """`sound_track` is one of a video's, or a function that chooses it from the path and name."""
    name = name or shown_path(path)
    try:
        chosen = sound_track(path, name) if callable(sound_track) else sound_track
        return decode_audio(path, name=name, sound_track=chosen)
    except NotAudio:
        # Imported here, since its libraries take longer to load than a song takes to decode.
        from analysis.io.traces import looks_like_traces, read_traces

        if (path.is_file() or path.is_dir()) and looks_like_traces(path):
            return read_traces(path, reading, name=name)
        raise


def shown_path(path: Path) -> str:
    # Part by part, since a folder and a file in it may be named in different code pages.
    return os.sep.join(readable(part) for part in str(path).split(os.sep))  # noqa: PTH118, PTH206
