"""A passage of a track as a file, at the recording's own rate and with all its channels."""

import tempfile
from typing import IO

import av

from analysis.audio import Audio
from mirdb.catalog.models import Track
from mirdb.catalog.store import sounds
from mirdb.catalog.whole_stems import piece_file
from mirdb.listening.moments import read_stretch

LONGEST_CLIP_S = 3600


def clip_of(track: Track, start_s: float, end_s: float) -> tuple[IO[bytes], str]:
    """An open temporary file, and its format.

    An original cannot always be sought in exactly, so it is decoded once for all its clips.
    """
    whole = piece_file(track)
    with whole.open() as content, av.open(content, "r") as container:
        stream = container.streams.audio[0]
        rate_hz, channels = stream.rate, stream.channels
    source: Audio = Audio(
        lambda start, stop: read_stretch(whole, source, start, stop),
        frames=round(track.duration_s * rate_hz),
        channels=channels,
        rate_hz=rate_hz,
    )
    file = tempfile.TemporaryFile()  # noqa: SIM115
    form = sounds.encode(source.excerpt(start_s, end_s), 1.0, file)
    file.seek(0)
    return file, form
