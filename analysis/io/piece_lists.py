"""Lists of a tape's pieces: cue sheets, chapter files, Audacity labels and a file's own chapters.

Each piece is a dictionary of `start_s`, perhaps `end_s`, texts such as `title`, and `row`, by which
a message names it. A piece with no end lasts until the next one.
"""

import html
import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import av

from analysis.errors import InputError
from analysis.io.cells import guessed_code_page, is_binary, text_encoding
from analysis.io.clock import seconds_in
from analysis.io.legacy_text import readable

Listed = dict[str, Any]
_Lines = list[tuple[str, str]]  # what to call each line, and its text

LARGEST_BYTES = 2_000_000
_CUE_FRAMES_PER_S = 75
_CUE_TEXTS = {
    "TITLE": "title",
    "PERFORMER": "artist",
    "SONGWRITER": "composer",
    "COMPOSER": "composer",
}
_TIME = r"\d+(?::\d\d?){1,2}(?:[.,]\d+)?"
_NUMBER = r"-?\d+(?:[.,]\d*)?"
_LABEL = re.compile(rf"({_NUMBER})[\t ]+({_NUMBER})(?:[\t ]+(.*))?")
_TIME_FIRST = re.compile(
    rf"(?:\d+[.)]\s+|[-*•]\s*)?[\[(]?({_TIME})(?:\s*(?:-->|[-–—]|to|\t)\s*({_TIME}))?[\])]?"
    r"(?:[\s:|–—-]+(.*))?"
)
_TIME_LAST = re.compile(rf"(?:\d+[.)]\s+)?(.*?[^\s:|–—-])[\s:|–—-]+[\[(]?({_TIME})[\])]?")


def read_piece_list(path: Path, *, name: str | None = None) -> list[Listed] | None:
    """None for a file of another kind, such as a spreadsheet. Content decides the format."""
    if path.stat().st_size > LARGEST_BYTES:
        return None
    content = path.read_bytes()
    encoding = text_encoding(content[:4096])
    if not encoding and (content.startswith(b"PK\3\4") or is_binary(content.decode("latin-1"))):
        return None
    text = content.decode(encoding or guessed_code_page(path) or "utf-8", errors="replace")
    try:
        return pieces_in(text)
    except InputError as error:
        raise InputError(f"{name or path.name}: {error}") from None


def pieces_in(text: str) -> list[Listed] | None:
    stripped = (each.strip("\ufeff\0\x1a \t") for each in re.split(r"\r*\n|\r", text))
    lines = [(f"line {number}", each) for number, each in enumerate(stripped, start=1) if each]
    text = "\n".join(line for _, line in lines)
    for mark, read in _FORMATS:
        if re.search(mark, text, re.IGNORECASE | re.MULTILINE):
            return read(lines) or None
    return _timed_lines(lines) or None


def embedded_pieces(path: Path, *, name: str = "") -> list[Listed]:
    """The chapters, or the cue sheet, inside a sound file. None that can be read is no error."""
    with (
        suppress(av.FFmpegError, InputError),
        path.open("rb") as file,
        av.open(file, "r", metadata_errors="surrogateescape") as container,
    ):
        for tags in (container.metadata, *(each.metadata for each in container.streams.audio)):
            for key, text in tags.items():
                if key.casefold() == "cuesheet":
                    return pieces_in("\n".join(map(readable, text.splitlines()))) or []
        return [
            _piece(
                f"chapter {number}",
                float(each["start"] * unit_s),
                float(each["end"] * unit_s),
                readable(each["metadata"].get("title", "")),
            )
            for number, each in enumerate(container.chapters(), start=1)
            if (unit_s := each["time_base"])
        ]
    return []


@contextmanager
def _naming(row: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{row}: {error}") from None


def _piece(row: str, start: Any, end: Any = None, title: Any = "") -> Listed:
    """A point, or a chapter that ends where it starts, has no end of its own."""
    with _naming(row):
        piece: Listed = {"row": row, "start_s": seconds_in(start)}
        if end is not None and (end_s := seconds_in(end)) != piece["start_s"]:
            piece["end_s"] = end_s
    return piece | ({"title": " ".join(str(title).split())} if title else {})


def _cue_sheet(lines: _Lines) -> list[Listed]:
    pieces: list[Listed] = []
    files = 0
    for row, line in lines:
        word, rest = (*re.sub(r"(?i)^REM\s+(?=COMPOSER)", "", line).split(maxsplit=1), "")[:2]
        word = word.upper()
        if word == "FILE" and (files := files + 1) > 1:
            raise InputError(
                f"{row}: it names a second file. Give the cue sheet of this tape alone."
            )
        if word == "TRACK":
            pieces.append({"row": row})
        elif word in _CUE_TEXTS and pieces and (text := re.sub(r'^"(.*)"$', r"\1", rest).strip()):
            pieces[-1][_CUE_TEXTS[word]] = text
        elif word == "INDEX" and pieces:
            if not (found := re.fullmatch(r"(\d{1,3})\s+(\d{1,5}):(\d\d?):(\d\d?)", rest)):
                raise InputError(f"{row}: write an index as INDEX 01 minutes:seconds:frames.")
            index, minutes, seconds, frames = map(int, found.groups())
            time_s = 60 * minutes + seconds + frames / _CUE_FRAMES_PER_S
            if index == 1:
                pieces[-1] |= {"row": row, "start_s": time_s}
            elif index == 0 and len(pieces) > 1:  # the gap before this track begins here
                pieces[-2]["end_s"] = time_s
    for piece in pieces:
        if "start_s" not in piece:
            raise InputError(f"{piece['row']}: this track has no INDEX 01, so it has no start.")
    return pieces


def _ffmetadata(lines: _Lines) -> list[Listed]:
    chapters: list[tuple[str, dict[str, str]]] = []
    keys: dict[str, str] = {}
    for row, line in lines:
        if line.startswith("["):
            keys = {}
            chapters += [(row, keys)] if line.upper() == "[CHAPTER]" else []
        elif "=" in line:
            key, value = line.split("=", 1)
            keys[key.strip().casefold()] = re.sub(r"\\(.)", r"\1", value.strip())
    pieces = []
    for row, keys in chapters:
        try:
            ticks, per = map(int, keys.get("timebase", "1/1000000000").split("/"))
            times_s = [int(keys.get(key, keys["start"])) * ticks / per for key in ("start", "end")]
        except (KeyError, ValueError, ArithmeticError):
            raise InputError(f"{row}: its TIMEBASE, START or END cannot be read.") from None
        pieces.append(_piece(row, times_s[0], times_s[1], keys.get("title")))
    return pieces


def _ogm_chapters(lines: _Lines) -> list[Listed]:
    starts, titles = {}, {}
    for row, line in lines:
        if found := re.fullmatch(r"(?i)CHAPTER(\d+)(NAME)?\s*=\s*(.*)", line):
            if found[2]:
                titles[found[1]] = found[3]
            else:
                starts[found[1]] = row, found[3]
    return [_piece(row, start, None, titles.get(key)) for key, (row, start) in starts.items()]


def _matroska_chapters(lines: _Lines) -> list[Listed]:
    """Those of the first edition."""

    def inside(tag: str, atom: str) -> str | None:
        found = re.search(f"<{tag}>([^<]*)<", atom)
        return html.unescape(found[1]) if found else None

    edition = " ".join(line for _, line in lines).split("</EditionEntry>")[0]
    tags = ("ChapterTimeStart", "ChapterTimeEnd", "ChapterString")
    return [
        _piece(f"chapter {number}", *(inside(tag, atom) for tag in tags))
        for number, atom in enumerate(edition.split("<ChapterAtom>")[1:], start=1)
    ]


def _json_chapters(lines: _Lines) -> list[Listed]:
    """As podcasts, ffprobe and yt-dlp write them."""
    try:
        return [
            _piece(
                f"chapter {number}",
                each.get("startTime", each.get("start_time")),
                each.get("endTime", each.get("end_time")),
                each.get("title") or each.get("tags", {}).get("title"),
            )
            for number, each in enumerate(
                json.loads(" ".join(line for _, line in lines))["chapters"], start=1
            )
        ]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("its list of chapters cannot be read. Export it again.") from None


def _web_vtt(lines: _Lines) -> list[Listed]:
    following = [line for _, line in lines[1:]] + [""]
    return [
        _piece(row, found[1], found[2], "" if "-->" in title else html.unescape(title))
        for (row, line), title in zip(lines, following, strict=True)
        if (found := re.match(r"(\S+)\s+-->\s+(\S+)", line))
    ]


def _timed_lines(lines: _Lines) -> list[Listed]:
    """Audacity's labels, or a time and a title to a line. Nothing, if the first line is neither."""
    pieces: list[Listed] = []
    for row, line in lines:
        if line.startswith(("\\", "# ")):  # a label's frequencies, or a comment
            continue
        line = line[:1000]
        if found := _LABEL.fullmatch(line) or _TIME_FIRST.fullmatch(line):
            pieces.append(_piece(row, *found.groups()))
        elif found := _TIME_LAST.fullmatch(line):
            pieces.append(_piece(row, found[2], None, found[1]))
        elif pieces:
            raise InputError(f"{row}: it has no time. Give each piece's start, then its title.")
        else:
            break
    return pieces


_FORMATS: tuple[tuple[str, Callable[[_Lines], list[Listed]]], ...] = (
    (r"^TRACK\s+\d+\s+AUDIO", _cue_sheet),
    (r"^\[CHAPTER\]", _ffmetadata),
    (r"^CHAPTER\d+\s*=", _ogm_chapters),
    (r"<ChapterAtom>", _matroska_chapters),
    (r"\A\{", _json_chapters),
    (r"\AWEBVTT", _web_vtt),
)
