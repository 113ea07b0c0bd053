"""Sounds as 16-bit FLAC, which every browser plays and seeks in."""

from collections.abc import Iterable
from contextlib import suppress
from typing import IO

import av
import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio, AudioWriter
from mirdb.catalog.store.files import StoredFile, lost

FULL_SCALE = 32768
QUIETEST_PEAK = 1 / 16  # below this, 16 bits would leave less than 72 dB
_ROUNDED_FRAME = 1024
# The mean of two channels would fill one of the bits that rounding has emptied.
_ROUNDED_CODING = {
    "frame_size": str(_ROUNDED_FRAME),
    "ch_mode": "left_side",
    "compression_level": "3",
}
FLAC_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0(side)", "5.1(side)", "6.1", "7.1")


def common_gain(sounds: Iterable[Audio]) -> float:
    """One divisor for all the sounds, with which none clips or drowns in rounding."""
    blocks = (block.samples for sound in sounds for block in sound.blocks())
    peak = max((float(max(each.max(), -each.min())) for each in blocks), default=0.0)
    return 1.0 if peak == 0 or QUIETEST_PEAK <= peak <= 1 else peak


def form_for(channels: int) -> str:
    """FLAC holds eight channels; more go in a WAV."""
    return "flac" if channels <= len(FLAC_LAYOUTS) else "wav"


def encode(sound: Audio, gain: float, file: IO[bytes], *, bits: float | None = None) -> str:
    """Write the sound and return its format.

    With `bits`, the FLAC is rounded more coarsely, to take about so many for each sample.
    """
    if form_for(sound.channels) == "flac":
        form, codec, layout, options = "flac", "flac", FLAC_LAYOUTS[sound.channels - 1], {}
    else:
        form, codec, layout, options = (
            "wav",
            "pcm_s16le",
            f"{sound.channels} channels",
            {"rf64": "auto"},
        )
    rounding = _Rounding(bits) if bits and form == "flac" else None
    with av.open(file, "w", format=form, options=options) as container:
        stream = container.add_stream(
            codec,
            rate=sound.rate_hz,
            layout=layout,
            format="s16",
            options=_ROUNDED_CODING if rounding else {},
        )
        assert isinstance(stream, av.AudioStream)
        for block in sound.blocks(32 * _ROUNDED_FRAME) if rounding else sound.blocks():
            scaled = block.samples * (FULL_SCALE / gain)
            scaled = rounding.of(scaled) if rounding else np.rint(scaled)
            scaled = scaled.clip(-FULL_SCALE, FULL_SCALE - 1)
            interleaved = scaled.astype(np.int16).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(interleaved, format="s16", layout=layout)
            frame.sample_rate, frame.pts = sound.rate_hz, block.start
            container.mux(packets := stream.encode(frame))
            if rounding:
                rounding.took(8 * sum(packet.size for packet in packets) / scaled.size)
        container.mux(stream.encode(None))
    return form


class _Rounding:
    """Rounds each frame to a power of two, whose empty low bits FLAC does not store.

    The step follows what a frame's differences leave unpredicted, so that its noise stays under
    the sound's own spectrum, in loud and soft passages alike.
    """

    def __init__(self, bits: float) -> None:
        self._bits = bits
        self._fineness = bits - 2  # in bits, below the level of those differences
        self._saved = 0.0

    def of(self, samples: Floats) -> Floats:
        count, channels = samples.shape
        whole = np.pad(samples, ((0, -count % _ROUNDED_FRAME), (0, 0)))
        frames = whole.reshape(-1, _ROUNDED_FRAME * channels)
        first = frames[:, channels:] - frames[:, :-channels]
        second = first[:, channels:] - first[:, :-channels]
        level = np.minimum(np.abs(first).mean(axis=1), np.abs(second).mean(axis=1))
        steps = np.exp2(np.floor(np.log2(level + 1e-9) - self._fineness).clip(0, 12))[:, None]
        rounded: Floats = (np.rint(frames / steps) * steps).reshape(-1, channels)[:count]
        return rounded

    def took(self, bits: float) -> None:
        """Steer towards the wanted size, and spend a little of what silences have saved."""
        self._saved = min(self._saved + self._bits - bits, 20)
        change = 0.5 * (self._bits + self._saved / 20 - bits)
        self._fineness = float(np.clip(self._fineness + change, 0, self._bits))


def lazily_decoded(stored: StoredFile, *, frames: int, channels: int, rate_hz: int) -> Audio:
    def decoded() -> Audio:
        writer = AudioWriter(channels=channels, rate_hz=rate_hz)
        with suppress(av.InvalidDataError), stored.open() as file, av.open(file, "r") as container:
            for frame in container.decode(audio=0):
                writer.write(frame.to_ndarray() * np.float32(stored.gain / FULL_SCALE))
        if writer.frames < frames:
            raise lost(stored.name)
        return writer.finish()

    return Audio.deferred(decoded, frames=frames, channels=channels, rate_hz=rate_hz)
