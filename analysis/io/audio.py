"""Reading audio files: a quick look with `probe_audio`, and all the sound with `decode_audio`."""

import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio, AudioWriter
from analysis.errors import InputError
from analysis.io.container import (
    MAX_AUDIO_BYTES,
    NotAudio,
    OpenAudio,
    artists_of,
    open_audio,
    parts_of,
)
from analysis.io.legacy_text import readable, readable_name
from analysis.io.timeline import UNTIMED_FORMATS, Gap, Sound, packets, timeline
from analysis.samples import MAX_CHANNELS, damaged, fill_in

__all__ = [
    "MAX_AUDIO_BYTES",
    "MAX_AUDIO_S",
    "AudioInfo",
    "NotAudio",
    "decode_audio",
    "probe_audio",
]

MAX_AUDIO_S = 12 * 3600
MOST_SAMPLES = 2**34  # in all channels; hours of silence make a small file and a vast scratch file
RATES_HZ = range(4_000, 384_001)

_SHORTFALL_S = 0.25  # more than any encoder's delay and padding
_PLACES_NAMED = 5
_SILENT_PEAK = 0.002  # -54 dBFS: dither, or an input with nothing plugged in

_Shape = tuple[int, int]  # rate in Hz, channels


@dataclass(frozen=True)
class AudioInfo:
    duration_s: float  # as the file states it; a damaged one decodes to less
    rate_hz: int
    channels: int
    format: str  # FFmpeg's name for the container: wav, flac, mp3, mov, ogg, matroska, asf...
    codec: str
    title: str  # the title tag, or else the file's name without its extension
    tags: Mapping[str, str]  # keys in lower case: title, artist, album, date, genre...
    sound_track: int = 1  # the one that is read, from 1
    sound_tracks: int = 1
    usable_tracks: tuple[int, ...] = (1,)  # the one that the file marks as its default first


def probe_audio(
    path: str | os.PathLike[str], *, name: str | None = None, sound_track: int | None = None
) -> AudioInfo:
    """Describe a file from its header and first frames, or raise InputError with the cause.

    `name` stands for the file in the title and in errors, where `path` is only a temporary copy.
    Without a `sound_track`, which counts from 1, it is the first that is not silent.
    """
    name = readable(name) if name else readable_name(path)
    path = Path(path)
    first_part, *later_parts = parts_of(path, name)
    sound_track = _heard_track(path, name, first_part) if sound_track is None else sound_track
    with open_audio(path, name, sound_track=sound_track, part=first_part) as source:
        sounds = (piece for piece in timeline(source) if isinstance(piece, Sound))
        first = next(sounds, None)
        if first is None:
            raise InputError(f"{name}: it has a header but no audio. Copy or export it again.")
        _check_shape(first, name)
        duration_s = _stated_duration_s(source)
        format_name, codec = source.format, source.stream.codec_context.codec.canonical_name
        tags, sound_tracks = _tags(source), len(source.container.streams.audio)
        usable = source.usable_tracks
    if duration_s is None:
        with open_audio(path, name, sound_track=sound_track, part=first_part) as source:
            duration_s = _counted_duration_s(source)
    for part in later_parts:
        with suppress(InputError), open_audio(path, name, part=part) as source:
            duration_s += _stated_duration_s(source) or 0.0
    if "artist" in tags:
        tags["artist"] = artists_of(path, name, tags["artist"])
    _check_duration(duration_s, name)
    title = tags.get("title") or Path(name).stem
    channels = first.samples.shape[1]
    _check_samples(duration_s * first.rate_hz * channels, name)
    return AudioInfo(
        duration_s,
        first.rate_hz,
        channels,
        format_name,
        codec,
        title,
        tags,
        sound_track,
        sound_tracks,
        usable,
    )


def decode_audio(
    path: str | os.PathLike[str], *, name: str | None = None, sound_track: int | None = None
) -> Audio:
    """All the sound in a file, in a scratch file; `warnings` says where damage was mended.

    It refuses what `probe_audio` refuses.
    """
    name = readable(name) if name else readable_name(path)
    info = probe_audio(path, name=name, sound_track=sound_track)
    audio = _decode(Path(path), name, info.sound_track)
    if info.sound_tracks > 1:
        audio.warnings += (
            f"The file has {info.sound_tracks} sound tracks, and track {info.sound_track} "
            "was read. For another, give the file again with its number (--sound-track).",
        )
    return audio


def _decode(path: Path, name: str, sound_track: int) -> Audio:
    recording, stated_s = _Recording(name), 0.0
    for index, part in enumerate(parts_of(path, name)):
        chosen = None if index else sound_track
        with ExitStack() as opened:
            try:
                source = opened.enter_context(open_audio(path, name, sound_track=chosen, part=part))
            except InputError:
                if not index:
                    raise
                recording.add(Gap(0.0))
                continue
            began_s = recording.duration_s
            for piece in timeline(source):
                recording.add(piece)
            stated_s = began_s + (_stated_duration_s(source) or 0.0)
            unended = source.format == "ogg" and not _has_last_ogg_page(source.tail)
    short = stated_s - recording.duration_s > _SHORTFALL_S
    cut_off = recording.ends_in_damage or source.length.cut_off or short or unended
    audio = recording.finish()
    if source.length.understated:
        audio.warnings += (
            f"The header states too short a length; all {_clock(audio.duration_s)} were read.",
        )
    if cut_off:
        audio.warnings += (f"The file is cut off at {_clock(audio.duration_s)}.",)
    return audio


def _heard_track(path: Path, name: str, part: range | None) -> int:
    """The first sound track that is not silent, or else the loudest."""
    with open_audio(path, name, part=part) as source:
        peaks = dict.fromkeys(source.usable_tracks, 0.0)
    for number in peaks if len(peaks) > 1 else ():
        with open_audio(path, name, sound_track=number, part=part) as source:
            for piece in timeline(source):
                if isinstance(piece, Sound) and piece.samples.size:
                    peaks[number] = max(
                        peaks[number], float(np.ptp(piece.samples, axis=0).max()) / 2
                    )
                    if peaks[number] > _SILENT_PEAK:
                        return number
    return max(peaks, key=peaks.__getitem__)


class _Recording:
    """Gathers decoded pieces, whose rate and channels may change on the way, into one sound."""

    def __init__(self, name: str) -> None:
        self.duration_s = 0.0
        self.ends_in_damage = False
        self._name = name
        self._samples = 0
        self._writers: dict[_Shape, AudioWriter] = {}
        self._runs: list[tuple[_Shape, int, int]] = []  # each with its start and stop in its writer
        self._gap: Gap | None = None
        self._damaged_s: list[float] = []
        self._not_finite_s: list[float] = []
        self._changes_s: list[float] = []

    def add(self, piece: Sound | Gap) -> None:
        self.ends_in_damage = isinstance(piece, Gap)
        if isinstance(piece, Gap):
            self._gap = piece
            return
        _check_shape(piece, self._name)
        if self._gap:
            if self._gap.damage:
                _note(self._damaged_s, self.duration_s)
            self._write_silence(self._gap.seconds, like=piece)
            self._gap = None
        bad = damaged(piece.samples)
        if bad.any():
            _note(self._not_finite_s, self.duration_s + bad.any(axis=1).argmax() / piece.rate_hz)
            fill_in(piece.samples, bad)
        self._write(piece.samples, piece.rate_hz)

    def finish(self) -> Audio:
        parts = {shape: writer.finish() for shape, writer in self._writers.items()}
        main = max(parts.values(), key=lambda part: part.duration_s)
        audio = main if len(parts) == 1 else self._join(parts, main.rate_hz, main.channels)
        notes = (
            (self._damaged_s, "Damaged audio at {} was replaced by silence."),
            (self._not_finite_s, "NaN or infinite samples at {} were filled in."),
            (self._changes_s, "The sample rate or the channels change at {}; all was converted."),
        )
        audio.warnings = tuple(text.format(_places(at_s)) for at_s, text in notes if at_s)
        return audio

    def _write_silence(self, seconds: float, *, like: Sound) -> None:
        frames, channels = round(seconds * like.rate_hz), like.samples.shape[1]
        for start in range(0, frames, like.rate_hz):
            count = min(like.rate_hz, frames - start)
            self._write(np.zeros((count, channels), np.float32), like.rate_hz)

    def _write(self, samples: Floats, rate_hz: int) -> None:
        shape = (rate_hz, samples.shape[1])
        if shape not in self._writers:
            self._writers[shape] = AudioWriter(channels=shape[1], rate_hz=rate_hz)
        writer = self._writers[shape]
        start = writer.frames
        if self._runs and self._runs[-1][0] == shape:
            start = self._runs.pop()[1]
        elif self._runs:
            _note(self._changes_s, self.duration_s)
        writer.write(samples)
        self._runs.append((shape, start, writer.frames))
        self.duration_s += len(samples) / rate_hz
        self._samples += samples.size
        _check_duration(self.duration_s, self._name)
        _check_samples(self._samples, self._name)

    def _join(self, parts: Mapping[_Shape, Audio], rate_hz: int, channels: int) -> Audio:
        writer = AudioWriter(channels=channels, rate_hz=rate_hz)
        for shape, start, stop in self._runs:
            part = parts[shape]
            part = part.resampled(rate_hz) if part.channels == channels else part.mono(rate_hz)
            start, stop = (round(frame * rate_hz / shape[0]) for frame in (start, stop))
            for first in range(start, stop, rate_hz):
                samples = part.read(first, min(first + rate_hz, stop))
                writer.write(np.broadcast_to(samples, (len(samples), channels)))
        return writer.finish()


def _stated_duration_s(source: OpenAudio) -> float | None:
    """None where the file does not say, and FFmpeg at best guesses from the bit rate."""
    counted = source.format == "mp3" and any(
        mark in source.head[:64] for mark in (b"Xing", b"Info", b"VBRI")
    )
    if source.format in UNTIMED_FORMATS and not (counted and source.stream.start_time):
        return None
    stream = source.stream
    if stream.duration and stream.time_base and source.format != "asf":
        return float(stream.duration * stream.time_base)
    # A container's duration is that of its longest stream, which may be a picture's.
    if source.container.duration and len(source.container.streams) == 1:
        return (source.container.duration - (source.container.start_time or 0)) / av.time_base
    return None


def _counted_duration_s(source: OpenAudio) -> float:
    """From the packets' times, with no decoding; it stops counting past the limit."""
    start_s, end_s = None, 0.0
    for packet in packets(source):
        if packet is not None and packet.pts is not None:
            end_s = float((packet.pts + (packet.duration or 0)) * packet.time_base)
            start_s = float(packet.pts * packet.time_base) if start_s is None else start_s
            if end_s - start_s > MAX_AUDIO_S:
                break
    return max(end_s - (start_s or 0.0), 0.0)


def _tags(source: OpenAudio) -> dict[str, str]:
    tags = {readable(key).lower(): readable(value) for key, value in source.tags.items()}
    return {key: value for key, value in tags.items() if value and not key.startswith("id3v2_priv")}


def _has_last_ogg_page(tail: bytes) -> bool:
    page = tail[tail.rfind(b"OggS\x00") :]
    if len(page) < 27:
        return False
    table_end = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= table_end + sum(page[27:table_end])


def _check_shape(sound: Sound, name: str) -> None:
    if sound.rate_hz not in RATES_HZ:
        raise InputError(
            f"{name}: its sample rate of {sound.rate_hz} Hz is outside the limits of "
            f"{RATES_HZ[0]} to {RATES_HZ[-1]} Hz. Resample it."
        )
    if (channels := sound.samples.shape[1]) > MAX_CHANNELS:
        raise InputError(
            f"{name}: its {channels} channels are over the limit of {MAX_CHANNELS}. Mix it down."
        )


def _check_duration(duration_s: float, name: str) -> None:
    if duration_s > MAX_AUDIO_S:
        raise InputError(
            f"{name}: it is longer than the limit of {MAX_AUDIO_S / 3600:g} hours. Split it."
        )


def _check_samples(samples: float, name: str) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(
            f"{name}: it decodes to more than the limit of {4 * MOST_SAMPLES >> 30} GiB. "
            "Split it, mix it down or resample it."
        )


def _note(places_s: list[float], time_s: float) -> None:
    if not places_s or time_s - places_s[-1] >= 1:
        places_s.append(time_s)


def _places(times_s: list[float]) -> str:
    named = map(_clock, times_s[:_PLACES_NAMED])
    more = len(times_s) - _PLACES_NAMED
    return ", ".join(named) + (f" and {more} more places" if more > 0 else "")


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{time_s:.2f} s" + (f" ({minutes}:{seconds:02})" if minutes else "")
