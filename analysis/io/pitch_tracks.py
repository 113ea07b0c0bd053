"""Reading a pitch track that Tony, Praat or Dunya wrote."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from analysis.arrays import Floats
from analysis.contours import Contour
from analysis.errors import InputError
from analysis.io.cells import read_rows, text_encoding
from analysis.io.praat import read_praat
from analysis.io.traces.grid import read_grid
from analysis.io.traces.timing import is_time_name, seconds_per_unit

RATE_HZ = 100
_RANGE_HZ = (20, 5000)
_LONGEST_STEP_S = 0.06  # points further apart than this are not frames
_OVERRUN_S = 1.0  # decoders differ about a file's length
_LEAP_OCTAVES = 0.4  # between two frames, which no voice glides through
_PITCH = re.compile(r"f_?0|freq|pitch|hz|value", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"semitone|(?<![a-z])(?:cents?|midi|mel|erb|st|log ?hz)(?![a-z])", re.I)
_WANTED = "Give a pitch track: a time in seconds and a pitch in hertz on each line."


def read_pitch_track(path: Path, duration_s: float, *, name: str | None = None) -> Contour:
    """The pitch of a recording of that length, at 100 frames a second. Content decides the format.

    Zero, a negative or undefined value, and a gap between frames all mean unvoiced.
    """
    name = name or path.name
    try:
        return _on_frames(*_points(path, name), duration_s)
    except InputError as error:
        raise InputError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None


def _points(path: Path, name: str) -> tuple[Floats, Floats, bool]:
    """Times, pitches, and whether the format lets few points stand for the line through them."""
    content = path.read_bytes()
    if content.startswith(b"BZh"):
        raise InputError("it is a whole session. In Tony, choose File, Export Pitch Track Data.")
    text = content.decode(text_encoding(content[:4096]) or "utf-8", "replace").strip("\ufeff\0\x1a")
    if praat := read_praat(content, text):
        return praat.times_s, praat.f0_hz, praat.is_tier
    if text.lstrip().startswith("<"):
        return *_from_layer(text.strip()), False
    if re.search(r"^\s*\[\s*\[", text[:400], re.MULTILINE):
        return *_from_json(text), False
    if not re.search(r"\d", text):
        raise InputError(f"there are no numbers in it. {_WANTED}")
    return *_from_table(path, name), False


def _from_layer(text: str) -> tuple[Floats, Floats]:
    try:
        root = ElementTree.fromstring(text)
        (rate_hz,) = {float(each.attrib["sampleRate"]) for each in root.iter("model")}
        points = [each.attrib for each in root.iter("point")]
        times_s = np.array([float(each["frame"]) / rate_hz for each in points])
        f0_hz = np.array([float(each["value"]) for each in points])
    except (ElementTree.ParseError, KeyError, ValueError, ZeroDivisionError):
        raise InputError("it is no layer of pitch from Tony, or it is cut off.") from None
    if any("duration" in each for each in points):
        raise InputError("it holds notes. In Tony, choose File, Export Pitch Track Data.")
    return times_s, f0_hz


def _from_json(text: str) -> tuple[Floats, Floats]:
    try:
        pairs = np.array(json.loads(text), float)
        pairs = pairs[np.isfinite(pairs[:, 0])]
        return pairs[:, 0].reshape(len(pairs)), pairs[:, 1].reshape(len(pairs))
    except (ValueError, TypeError, IndexError, OverflowError, RecursionError):
        raise InputError("it is not a whole list of [time, pitch] pairs.") from None


def _from_table(path: Path, name: str) -> tuple[Floats, Floats]:
    rows = read_rows(path, name=name)
    try:
        grid = read_grid([cell.replace("--undefined--", "0") for cell in row] for row in rows)
    except InputError as error:  # the grid's own advice is about traces
        raise InputError(re.sub("Save the traces.*", _WANTED, str(error))) from None
    columns = np.flatnonzero(np.isfinite(grid.numbers).any(axis=0)).tolist()
    if len(columns) < 2:
        raise InputError(f"it has one column of numbers. {_WANTED}")
    named = (row for row in reversed(grid.headings) if sum(bool(row[at]) for at in columns) > 1)
    headings = next(named, [""] * grid.numbers.shape[1])
    time = next((at for at in columns if is_time_name(headings[at])), columns[0])
    others = [at for at in columns if at != time]
    pitch = next((at for at in others if _PITCH.search(headings[at])), others[0])
    if _OTHER_UNIT.search(headings[pitch]):
        raise InputError(f"its pitch is given as “{headings[pitch][:40]}”. Export it in hertz.")
    times_s = grid.numbers[:, time] * seconds_per_unit(headings[time], 1.0)
    timed = np.isfinite(times_s)
    return times_s[timed], grid.numbers[timed, pitch]


def _on_frames(times_s: Floats, f0_hz: Floats, is_tier: bool, duration_s: float) -> Contour:
    voiced = f0_hz > 0
    if voiced.sum() < 2 or not np.isfinite(times_s).all() or not np.ptp(times_s):
        raise InputError(f"it has no pitch in it. {_WANTED}")
    steps_s = np.diff(times_s)
    if (steps_s < 0).any():
        raise InputError(f"its times go back after {times_s[np.argmax(steps_s < 0)]:g} s.")
    if (odd := voiced & ((f0_hz < _RANGE_HZ[0]) | (f0_hz > _RANGE_HZ[1]))).any():
        raise InputError(
            f"it has {f0_hz[odd][0]:g} at {times_s[odd][0]:g} s, which is not a pitch from "
            f"{_RANGE_HZ[0]} to {_RANGE_HZ[1]} Hz. {_WANTED}"
        )
    if (last_s := times_s[voiced][-1]) > duration_s + _OVERRUN_S:
        raise InputError(
            f"its pitch runs to {last_s:.1f} s, and the recording lasts {duration_s:.1f} s. "
            "Check that it is this recording's, and in seconds from its start."
        )
    if last_s <= 0:
        raise InputError("its pitch ends before 0 s. Give seconds from the recording's start.")
    step_s = float(np.median(steps_s[steps_s > 0]))
    is_line = step_s > _LONGEST_STEP_S
    if is_line and not is_tier:
        raise InputError(f"its rows are {step_s:.2f} s apart, as notes would be. {_WANTED}")
    frames_s = np.arange(np.ceil(duration_s * RATE_HZ)) / RATE_HZ
    if is_line:  # a stylised PitchTier, which Praat too joins with straight lines
        return Contour(np.interp(frames_s, times_s[voiced], f0_hz[voiced], 0, 0), RATE_HZ)
    nearest = np.rint(np.interp(frames_s, times_s, np.arange(len(times_s)))).astype(int)
    heard = voiced[nearest] & (np.abs(times_s[nearest] - frames_s) <= 0.75 * step_s)
    octaves = np.log2(np.where(voiced, f0_hz, 1))
    between = np.interp(frames_s, times_s[voiced], octaves[voiced])
    after = np.searchsorted(times_s, frames_s).clip(1, len(times_s) - 1)
    glides = (np.abs(np.diff(octaves)) < _LEAP_OCTAVES)[after - 1]
    return Contour(heard * 2 ** np.where(glides, between, octaves[nearest]), RATE_HZ)
