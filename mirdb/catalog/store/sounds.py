"""Sounds as 16-bit FLAC, which every browser plays and seeks in."""

import functools
from collections.abc import Iterable
from typing import IO

import av
import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio, AudioWriter
from mirdb.catalog.store.files import StoredFile

FULL_SCALE = 32768
QUIETEST_PEAK = 1 / 16  # below this, 16 bits would leave less than 72 dB
FLAC_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0(side)", "5.1(side)", "6.1", "7.1")


def common_gain(sounds: Iterable[Audio]) -> float:
    """One divisor for all the sounds, with which none clips or drowns in rounding."""
    blocks = (block.samples for sound in sounds for block in sound.blocks())
    peak = max((float(max(each.max(), -each.min())) for each in blocks), default=0.0)
    return 1.0 if peak == 0 or QUIETEST_PEAK <= peak <= 1 else peak


def encode(sound: Audio, gain: float, file: IO[bytes]) -> str:
    """Write the sound and return its format. FLAC holds eight channels; more go in a WAV."""
    if sound.channels <= len(FLAC_LAYOUTS):
        form, codec, layout, options = "flac", "flac", FLAC_LAYOUTS[sound.channels - 1], {}
    else:
        form, codec, layout, options = (
            "wav",
            "pcm_s16le",
            f"{sound.channels} channels",
            {"rf64": "auto"},
        )
    with av.open(file, "w", format=form, options=options) as container:
        stream = container.add_stream(codec, rate=sound.rate_hz, layout=layout, format="s16")
        assert isinstance(stream, av.AudioStream)
        for block in sound.blocks():
            scaled = np.rint(block.samples * (FULL_SCALE / gain)).clip(-FULL_SCALE, FULL_SCALE - 1)
            interleaved = scaled.astype(np.int16).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(interleaved, format="s16", layout=layout)
            frame.sample_rate, frame.pts = sound.rate_hz, block.start
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return form


def lazily_decoded(stored: StoredFile, *, frames: int, channels: int, rate_hz: int) -> Audio:
    @functools.cache
    def decoded() -> Audio:
        writer = AudioWriter(channels=channels, rate_hz=rate_hz)
        with stored.open() as file, av.open(file, "r") as container:
            for frame in container.decode(audio=0):
                writer.write(frame.to_ndarray() * np.float32(stored.gain / FULL_SCALE))
        if writer.frames < frames:
            raise OSError(f"{stored.name} is shorter than its manifest says")
        return writer.finish()

    def fetch(start: int, stop: int) -> Floats:
        return decoded().read(start, stop)

    return Audio(fetch, frames=frames, channels=channels, rate_hz=rate_hz)
