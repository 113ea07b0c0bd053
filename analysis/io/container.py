"""Opening one file with FFmpeg so that its content alone decides what it is."""

import io
import os
import re
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, cast

import av
from av.audio.stream import AudioStream
from av.container import InputContainer

from analysis.errors import InputError
from analysis.io.length_fields import LengthCheck, check_length
from analysis.io.ogg import links
from analysis.io.tags import all_artists, ape_tags, trailing_id3v1

MAX_AUDIO_BYTES = 8 * 2**30

# Only formats that hold their own sound: none of them names another file or an address.
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,eac3,flac,flv,matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,"
    "mxf,nistsphere,ogg,rm,tta,w64,wav,wv"
)
_ADVICE = "Give a recording such as WAV, FLAC, MP3, M4A or Ogg."
_PLAYLIST = "a playlist or script that points to other files"
_OTHER_KINDS = (
    (rb"%PDF-", "a PDF document"),
    (rb"#EXTM3U|\[playlist\]|ffconcat|<asx|<smil|(<\?xml[^>]*>\s*)?<(mpd|playlist)", _PLAYLIST),
    (rb"<(!doctype|html|head|body|script|\?xml|!--)", "a web page"),
    (rb"PK\x03\x04|Rar!|7z\xbc\xaf|\x1f\x8b\x08", "a compressed archive"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture"),
    (rb"MThd", "a MIDI score"),
    (rb"\x93NUMPY|\x89HDF|MATLAB \d", "a file of arrays"),
)
_SIGNATURES = re.compile(
    rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF|fLaC|OggS|....ftyp"
    rb"|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|caff\x00|\x06\x0e\x2b\x34|NIST_1A|#!AMR",
    re.DOTALL,
)
_BARE_AAC = re.compile(rb"\xff[\xf0\xf1\xf8\xf9]")
_SILENT_MP3_FRAME = b"\xff\xfb\x90\x00".ljust(417, b"\0")
_KEEP_BYTES = "surrogateescape"
_HEAD_BYTES = 2048


class NotAudio(InputError):
    """The file is of another kind altogether, as opposed to audio that cannot be used."""


@dataclass(frozen=True)
class OpenAudio:
    container: InputContainer
    stream: AudioStream
    length: LengthCheck
    head: bytes  # the first bytes after any ID3 tags
    tail: bytes
    tags: Mapping[str, str]  # as written; bytes that are not UTF-8 stand as surrogates
    sound_track: int = 1  # the stream's place among the file's sound tracks
    usable_tracks: tuple[int, ...] = (1,)  # the one that the file marks as its default first

    @property
    def format(self) -> str:
        return self.container.format.name.split(",")[0]


class _View:
    """A part of a file, with some bytes replaced and no name to guess a format from."""

    def __init__(self, file: BinaryIO, part: range, patches: Mapping[int, bytes]) -> None:
        self._file, self._start, self._stop, self._patches = file, part.start, part.stop, patches
        file.seek(part.start)

    def read(self, count: int) -> bytes:
        position = self.tell()
        data = bytearray(self._file.read(max(min(count, self._stop - self._file.tell()), 0)))
        for offset, patch in self._patches.items():
            for index, byte in enumerate(patch, offset - position):
                if 0 <= index < len(data):
                    data[index] = byte
        return bytes(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        try:
            self._file.seek(offset + (self._start, self._file.tell(), self._stop)[whence])
        except (OSError, OverflowError):  # a damaged header can point anywhere
            return -1
        return self.tell()

    def tell(self) -> int:
        return self._file.tell() - self._start


@contextmanager
def open_audio(
    path: Path, name: str, *, sound_track: int | None = None, part: range | None = None
) -> Iterator[OpenAudio]:
    """The file's main audio stream, or that of a number from 1. Errors call the file `name`.

    `part` is one of `parts_of` the file.
    """
    with _open_file(path, name) as file:
        tag_bytes, head, tail = _ends(file)
        _refuse_other_kinds(head, name)
        if (size := file.seek(0, os.SEEK_END)) > MAX_AUDIO_BYTES:
            raise InputError(
                f"{name}: its {size / 2**30:.1f} GB are over the limit of "
                f"{MAX_AUDIO_BYTES // 2**30} GB. Split it, or save it as FLAC."
            )
        evident = bool(_SIGNATURES.match(head) or _BARE_AAC.match(head))
        signed = evident or tag_bytes > 0
        # FFmpeg takes whatever follows a large ID3 tag for MP3, so other formats go without it.
        start = tag_bytes if evident else 0
        ape, ape_start = ape_tags(file)
        # A bare stream of frames would take the tag for a damaged one.
        part = part or range(start, ape_start if ape_start and head.startswith(b"\xff") else size)
        file.seek(0)
        tags = _id3_tags(front=file.read(start)) if start else {}
        older = _id3_tags(back=trailing_id3v1(file) or trailing_id3v1(file, ape_start)) | ape
        length = check_length(cast(BinaryIO, _View(file, part, {})))
        options = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
        if _BARE_AAC.match(head):
            options["fflags"] = "+noparse"  # the parser's byte positions hide the damage it skips
        try:
            view = _View(file, part, length.patches)
            container = av.open(view, "r", container_options=options, metadata_errors=_KEEP_BYTES)
        except (av.FFmpegError, ValueError) as error:
            raise _unreadable(name, head, signed=signed) from error
        with container:
            streams = [each for each in container.streams.audio if each.codec_context is not None]
            if not streams:
                cause = "its sound is protected or in an unknown codec"
                cause = cause if container.streams.audio else "it has no sound track"
                raise InputError(f"{name}: {cause}. {_ADVICE}")
            default = av.stream.Disposition.default
            streams.sort(key=lambda each: not each.disposition & default)
            numbers = {each.index: place for place, each in enumerate(container.streams.audio, 1)}
            usable = {numbers[each.index]: each for each in streams}
            sound_track = next(iter(usable)) if sound_track is None else sound_track
            if (stream := usable.get(sound_track)) is None:
                raise InputError(
                    f"{name}: it has no sound track {sound_track} that can be read. "
                    f"Choose from: {', '.join(map(str, sorted(usable)))}."
                )
            if not signed and not stream.codec_context.sample_rate:
                raise _unreadable(name, head, signed=False)
            if container.format.name == "ogg":  # elsewhere a stream's title is such as "Stereo"
                tags |= stream.metadata
            tags |= container.metadata
            # FFmpeg reads an MP3's ID3v1 only where there is no ID3v2, and of an APE tag only
            # each item's first value.
            if (ape or container.format.name == "mp3") and not tag_bytes:
                tags, older = older, tags
            tags = {
                key.lower(): text
                for each in (older, tags)
                for key, text in each.items()
                if text.strip()
            }
            yield OpenAudio(container, stream, length, head, tail, tags, sound_track, tuple(usable))


def parts_of(path: Path, name: str) -> list[range | None]:
    """The parts that have to be opened one after another. Most files are one, which is None."""
    with _open_file(path, name) as file:
        tag_bytes, head, _ = _ends(file)
        is_ogg = head.startswith(b"OggS") and file.tell() <= MAX_AUDIO_BYTES
        return [*links(file, tag_bytes)] if is_ogg else [None]


def artists_of(path: Path, name: str, known: str) -> str:
    with _open_file(path, name) as file:
        return all_artists(file, known)


def _id3_tags(*, front: bytes = b"", back: bytes = b"") -> dict[str, str]:
    """FFmpeg reads them if they are put around a moment of MP3."""
    if not (front or back):
        return {}
    carrier = io.BytesIO(front + 4 * _SILENT_MP3_FRAME + back)
    try:
        with av.open(carrier, "r", format="mp3", metadata_errors=_KEEP_BYTES) as container:
            return dict(container.metadata)
    except av.FFmpegError:
        return {}


def _open_file(path: Path, name: str) -> BinaryIO:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise NotAudio(f"{name}: it is {kind}. Give a file.")
        if status.st_size == 0:
            raise InputError(f"{name}: the file is empty. Copy or download it again.")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}. Check the path.") from error


def _ends(file: BinaryIO) -> tuple[int, bytes, bytes]:
    """The size of the ID3 tags in front, the bytes that follow them, and the last bytes."""
    file.seek(0)
    while (head := file.read(_HEAD_BYTES))[:4] in (b"ID3\x02", b"ID3\x03", b"ID3\x04"):
        size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(head[9:5:-1]))
        file.seek(10 + size - len(head), os.SEEK_CUR)
    tag_bytes = file.tell() - len(head)
    longest_ogg_page = 65_307
    file.seek(max(file.seek(0, os.SEEK_END) - longest_ogg_page, 0))
    return tag_bytes, head, file.read()


def _refuse_other_kinds(head: bytes, name: str) -> None:
    start = head.removeprefix(b"\xef\xbb\xbf").lstrip()
    for pattern, kind in _OTHER_KINDS:
        if re.match(pattern, start, re.IGNORECASE):
            raise NotAudio(f"{name}: it is {kind}, not audio. {_ADVICE}")
    # UTF-16's byte-order mark is also a valid start of an MPEG audio frame.
    utf16 = head[:2] == b"\xff\xfe" and head[3::2].count(0) > 0.8 * len(head[3::2])
    text = utf16 or (head and not re.search(rb"[\x00-\x08\x0e-\x1a\xff]", head))
    if text and not _SIGNATURES.match(head):
        raise NotAudio(f"{name}: it is text, not audio. {_ADVICE}")


def _unreadable(name: str, head: bytes, *, signed: bool) -> InputError:
    if head[4:8] == b"ftyp":
        return InputError(
            f"{name}: the MP4 index is missing or damaged, as when a recording or a download is "
            "cut short. Copy or export it again."
        )
    if signed:
        return InputError(
            f"{name}: it has a header but no audio that can be read. Copy or export it again."
        )
    return NotAudio(f"{name}: it is not audio in a known format. {_ADVICE}")
