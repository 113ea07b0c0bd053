"""A stream's decoded frames in order, with the time that damage took put back between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import av
import numpy as np
from av.audio.frame import AudioFrame
from av.packet import Packet

from analysis.arrays import Floats
from analysis.io.container import OpenAudio

# Bare streams of frames, whose times FFmpeg merely counts: only bytes show how much was lost.
UNTIMED_FORMATS = ("mp3", "aac", "ac3", "eac3")

_JITTER_S = 0.1  # timestamps of sound streams wander by up to this much
_LONGEST_GAP_S = 600.0  # a longer jump is a broken timestamp, not lost sound
_MOST_READ_ERRORS = 200
_TAG_MARKS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICSBEGIN")


@dataclass(frozen=True)
class Sound:
    samples: Floats  # (frames, channels)
    rate_hz: int


@dataclass(frozen=True)
class Gap:
    seconds: float  # 0 where the length of the loss is unknown
    damage: bool = True  # False for the frame that is lost where two tagged files were joined


def packets(source: OpenAudio) -> Iterator[Packet | None]:
    """Every packet that can be read, and None wherever the container is damaged."""
    for _ in range(_MOST_READ_ERRORS):
        try:
            yield from source.container.demux(source.stream)
            return
        except (av.FFmpegError, IndexError):  # PyAV's error for a stream that appears in mid-file
            yield None


def timeline(source: OpenAudio) -> Iterator[Sound | Gap]:
    """The stream's sound and its gaps. A gap at the very end means that the file is cut off."""
    decoder = source.stream.codec_context
    if decoder.name == "flac":
        decoder.options = {"err_detect": "crccheck+explode"}
    clock = _ByteClock() if source.format in UNTIMED_FORMATS else _StampClock(source.format)
    for packet in packets(source):
        try:
            if packet is None or (source.format == "mp3" and _is_broken_mp3(packet)):
                clock.lose(packet)
                continue
            frames = decoder.decode(packet)
        except av.FFmpegError:
            clock.lose(packet)
            continue
        if frames and source.format == "mp3":
            frames[0].sample_rate = decoder.sample_rate  # a frame bears the rate of the one before
        if gap := clock.advance(packet, frames):
            yield gap
        for frame in frames:
            yield Sound(_samples(frame), frame.sample_rate)
    if clock.damaged:
        yield Gap(0.0)


class _StampClock:
    """Finds lost time from the container's timestamps."""

    def __init__(self, format_name: str) -> None:
        self.damaged = False
        self._next_s: float | None = None
        self._exact = format_name == "flac"

    def lose(self, packet: Packet | None) -> None:
        self.damaged = True
        if self._next_s is None and packet is not None and packet.pts is not None:
            self._next_s = max(float(packet.pts * packet.time_base), 0.0)

    def advance(self, packet: Packet, frames: list[AudioFrame]) -> Gap | None:
        if not frames:
            return None
        start_s = frames[0].time if frames[0].pts is not None else self._next_s
        jump_s = 0.0 if start_s is None or self._next_s is None else start_s - self._next_s
        if start_s is not None:
            self._next_s = start_s + sum(frame.samples / frame.sample_rate for frame in frames)
        damaged, self.damaged = self.damaged, False
        if damaged or jump_s > (0.001 if self._exact else _JITTER_S):
            return Gap(jump_s if 0 < jump_s <= _LONGEST_GAP_S else 0.0)
        return None


class _ByteClock:
    """Finds lost time from the bytes skipped: exactly at a constant bit rate, else closely."""

    def __init__(self) -> None:
        self.damaged = False
        self._in_tag = False
        self._next_byte: int | None = None
        self._frame_bytes = 0.0  # a running mean

    def lose(self, packet: Packet | None) -> None:
        if packet is not None and not self.damaged and bytes(packet).startswith(_TAG_MARKS):
            self._in_tag = True
        padding = packet is not None and not any(bytes(packet))
        self.damaged = self.damaged or not (self._in_tag or padding)

    def advance(self, packet: Packet, frames: list[AudioFrame]) -> Gap | None:
        if not frames or packet.pos is None:
            return None
        frame_s = frames[0].samples / frames[0].sample_rate
        gap = None
        if self._in_tag:
            gap = Gap(frame_s, damage=False)
        elif self._next_byte is not None:
            lost = max(round((packet.pos - self._next_byte) / self._frame_bytes), 0)
            gap = Gap(min(lost * frame_s, _LONGEST_GAP_S)) if lost or self.damaged else None
        self._frame_bytes += (packet.size - self._frame_bytes) * (0.05 if self._frame_bytes else 1)
        self._next_byte, self.damaged, self._in_tag = packet.pos + packet.size, False, False
        return gap


def _is_broken_mp3(packet: Packet) -> bool:
    """Whether the packet is not one whole frame; FFmpeg would decode some of these in silence."""
    if not packet.size:
        return False
    header = int.from_bytes(bytes(packet)[:4])
    if header >> 21 != 0x7FF:
        return True
    version, layer = header >> 19 & 3, header >> 17 & 3
    bit_rate, rate, padding = header >> 12 & 15, header >> 10 & 3, header >> 9 & 1
    if layer != 1 or version == 1 or rate == 3 or bit_rate in (0, 15):
        return False  # not Layer III at a listed bit rate, so the decoder must judge
    mpeg1 = version == 3
    kilobits = (
        (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
        if mpeg1
        else (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
    )[bit_rate - 1]
    rate_hz = (44_100, 48_000, 32_000)[rate] // {3: 1, 2: 2, 0: 4}[version]
    return packet.size < (144_000 if mpeg1 else 72_000) * kilobits // rate_hz + padding


def _samples(frame: AudioFrame) -> Floats:
    raw: np.ndarray
    if frame.format.name == "s64":  # the one format of a decoder that PyAV does not convert
        raw = np.frombuffer(
            bytes(frame.planes[0]), np.int64, frame.samples * frame.layout.nb_channels
        )
    else:
        raw = frame.to_ndarray()
    raw = raw.T if frame.format.is_planar else raw.reshape(frame.samples, -1)
    if raw.dtype.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            return raw.astype(np.float32)
    full_scale = np.float32(2 ** (8 * raw.itemsize - 1))
    samples: Floats = raw.astype(np.float32) / full_scale - np.float32(raw.dtype.kind == "u")
    return samples
