"""Opening one file with FFmpeg so that its content alone decides what it is."""

import os
import re
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import av
from av.audio.stream import AudioStream
from av.container import InputContainer

from analysis.errors import InputError
from analysis.io.length_fields import LengthCheck, check_length

MAX_AUDIO_BYTES = 8 * 2**30

# Only formats that hold their own sound: none of them names another file or an address.
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,eac3,flac,flv,matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,"
    "nistsphere,ogg,rm,tta,w64,wav,wv"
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
    rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF|fLaC|OggS|ID3[\x02-\x04]|....ftyp"
    rb"|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|caff\x00|NIST_1A|#!AMR",
    re.DOTALL,
)
_STARTS = {"flac": rb"fLaC", "wav": rb"RIFF", "ogg": rb"OggS", "aac": rb"\xff[\xf0\xf1\xf8\xf9]"}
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

    @property
    def format(self) -> str:
        return self.container.format.name.split(",")[0]


class _View:
    """A file with some bytes replaced, and with no name from which FFmpeg could guess a format."""

    def __init__(self, file: BinaryIO, patches: Mapping[int, bytes]) -> None:
        self._file, self._patches = file, patches
        file.seek(0)

    def read(self, count: int) -> bytes:
        start = self._file.tell()
        data = bytearray(self._file.read(count))
        for offset, patch in self._patches.items():
            for index, byte in enumerate(patch, offset - start):
                if 0 <= index < len(data):
                    data[index] = byte
        return bytes(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, OverflowError):  # a damaged header can point anywhere
            return -1

    def tell(self) -> int:
        return self._file.tell()


@contextmanager
def open_audio(path: Path, name: str) -> Iterator[OpenAudio]:
    """The file's main audio stream. Errors call the file `name`."""
    with _open_file(path, name) as file:
        tag_bytes, head, tail = _ends(file)
        _refuse_other_kinds(head, name)
        if (size := file.seek(0, os.SEEK_END)) > MAX_AUDIO_BYTES:
            raise InputError(
                f"{name}: its {size / 2**30:.1f} GB are over the limit of "
                f"{MAX_AUDIO_BYTES // 2**30} GB. Split it, or save it as FLAC."
            )
        length = check_length(file)
        signed = _has_signature(file)
        try:
            container = av.open(
                _View(file, length.patches),
                "r",
                # FFmpeg takes whatever follows an ID3 tag with a large picture for MP3.
                format=_evident_format(head) if tag_bytes else None,
                container_options=_options(head),
                metadata_errors="surrogateescape",
            )
        except (av.FFmpegError, ValueError) as error:
            raise _unreadable(name, head, signed=signed) from error
        with container:
            streams = [each for each in container.streams.audio if each.codec_context is not None]
            if not streams:
                cause = "its sound is protected or in an unknown codec"
                cause = cause if container.streams.audio else "it has no sound track"
                raise InputError(f"{name}: {cause}. {_ADVICE}")
            default = av.stream.Disposition.default
            stream = max(streams, key=lambda each: bool(each.disposition & default))
            if not signed and not stream.codec_context.sample_rate:
                raise _unreadable(name, head, signed=False)
            yield OpenAudio(container, stream, length, head, tail)


def _options(head: bytes) -> dict[str, str]:
    options = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
    if _evident_format(head) == "aac":
        # Bare AAC needs no parser, and the parser's byte positions hide the damage that it skips.
        options["fflags"] = "+noparse"
    return options


def _evident_format(head: bytes) -> str | None:
    return next((name for name, start in _STARTS.items() if re.match(start, head)), None)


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


def _has_signature(file: BinaryIO) -> bool:
    file.seek(0)
    return bool(_SIGNATURES.match(file.read(12)))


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
