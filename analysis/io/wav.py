"""Writing a sound of any length as a WAV file of 32-bit floats, which neither clip nor round."""

import struct
from collections.abc import Iterator

from analysis.audio import Audio

_IEEE_FLOAT = 3
_SAMPLE_BYTES = 4
_RIFF_LIMIT = 0xFFFFFFFF


def wav_bytes(audio: Audio) -> Iterator[bytes]:
    """The file in pieces, for `file.writelines` or a streamed response. Past 4 GB it is RF64."""
    yield _header(audio)
    for block in audio.blocks():
        yield block.samples.astype("<f4", copy=False).tobytes()


def _header(audio: Audio) -> bytes:
    frame_bytes = audio.channels * _SAMPLE_BYTES
    data_bytes = audio.frames * frame_bytes
    layout = (audio.channels, audio.rate_hz, audio.rate_hz * frame_bytes, frame_bytes)
    chunks = struct.pack("<4sIHHIIHHH", b"fmt ", 18, _IEEE_FLOAT, *layout, 8 * _SAMPLE_BYTES, 0)
    chunks += struct.pack("<4sII", b"fact", 4, min(audio.frames, _RIFF_LIMIT))
    riff_bytes = 4 + len(chunks) + 8 + data_bytes
    if riff_bytes < _RIFF_LIMIT:
        start = struct.pack("<4sI4s", b"RIFF", riff_bytes, b"WAVE")
        return start + chunks + struct.pack("<4sI", b"data", data_bytes)
    start = struct.pack("<4sI4s", b"RF64", _RIFF_LIMIT, b"WAVE")
    start += struct.pack("<4sIQQQI", b"ds64", 28, riff_bytes + 36, data_bytes, audio.frames, 0)
    return start + chunks + struct.pack("<4sI", b"data", _RIFF_LIMIT)
