"""Copies of a sound that a browser can play and seek in: Opus in WebM."""

import tempfile
from collections.abc import Iterable
from typing import IO

import av
import numpy as np

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.results.stems import Stems
from mirdb.catalog.store import Blob
from mirdb.listening.waveform import peak_of

OPUS_RATE_HZ = 48_000
BITS_PER_CHANNEL_S = 48_000
_STEM_BITS_S = 32_000
QUIETEST_PEAK = 1 / 16
RAISED_PEAK = 0.5


def recording_copy(audio: Audio) -> Blob:
    """Mono and stereo stay as they are; more channels become one."""
    sound = audio if audio.channels <= 2 else audio.mono(audio.rate_hz)
    gain = _listening_gain(audio)
    blocks = (block.samples * gain for block in sound.blocks())
    return _encode(blocks, sound.rate_hz, "mono" if sound.channels == 1 else "stereo", {})


def stems_copy(audio: Audio, stems: Stems) -> Blob:
    """One channel for each stem. In a single file they cannot drift apart, at any speed.

    They have only the band that was separated, which takes less than half the work of the whole.
    """
    gain = _listening_gain(audio)
    parts = (stem.mono().blocks() for stem in stems.named().values())
    blocks = (
        np.hstack([block.samples for block in each]) * gain for each in zip(*parts, strict=True)
    )
    # Mapping family 255 codes the channels apart, so that none leaks into another.
    copy = _encode(blocks, ANALYSIS_RATE_HZ, "3.0", {"mapping_family": "255"})
    _name_speakers(copy.file)
    return copy


def _name_speakers(file: IO[bytes]) -> None:
    """Make the header say which channel is which (RFC 7845, 5.1.1).

    Firefox takes three unnamed channels for left, centre and right, and then moves the centre last.
    Family 1 names them so for every decoder, and the table puts the third stem in the centre.
    """
    file.seek(0)
    file.seek(file.read(4096).index(b"OpusHead") + 18)
    file.write(bytes([1, 3, 0, 0, 2, 1]))  # the family; streams; those in pairs; the table
    file.seek(0)


def _listening_gain(audio: Audio) -> float:
    """1, unless the recording would clip or be too faint to hear."""
    peak = peak_of(audio)
    if peak > 1:
        return 1 / peak
    return RAISED_PEAK / peak if 1e-6 < peak < QUIETEST_PEAK else 1.0


def _encode(blocks: Iterable[Floats], rate_hz: int, layout: str, options: dict[str, str]) -> Blob:
    file = tempfile.TemporaryFile()  # noqa: SIM115
    # The transform coder alone at its least effort: a third of the time, for a few more bits.
    options = options | {
        "application": "lowdelay",
        "compression_level": "0",
        "frame_duration": "60",
    }
    is_stems = layout == "3.0"
    with av.open(file, "w", format="webm") as container:
        stream = container.add_stream(
            "libopus",
            rate=rate_hz if is_stems else OPUS_RATE_HZ,
            layout=layout,
            format="flt",
            options=options,
        )
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = (_STEM_BITS_S if is_stems else BITS_PER_CHANNEL_S) * stream.channels
        written = 0
        for samples in blocks:
            interleaved = samples.astype(np.float32, copy=False).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(interleaved, format="flt", layout=layout)
            frame.sample_rate, frame.pts = rate_hz, written
            container.mux(stream.encode(frame))
            written += len(samples)
        container.mux(stream.encode(None))
    return Blob(file, ".webm", "audio/webm")
