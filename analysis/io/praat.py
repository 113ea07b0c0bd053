"""Praat's Pitch and PitchTier objects, saved as text, short text or binary."""

import re
import struct
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError

_BINARY = b"ooBinaryFile"
_TEXT = re.compile(r'\s*(?:File type\s*=\s*)?"ooTextFile[^"]*"\s*(?:Object class\s*=\s*)?"([^"]*)"')
# Praat itself reads only free-standing numbers, which is how its long and short forms are alike.
_NUMBER = re.compile(r"(?<!\S)[-+]?\.?\d[\d.eE+-]*(?!\S)")


@dataclass(frozen=True)
class PraatPitch:
    times_s: Floats
    f0_hz: Floats  # 0 where unvoiced
    is_tier: bool


def read_praat(content: bytes, text: str) -> PraatPitch | None:
    """None if it is no file of Praat's. `text` is the same content, decoded."""
    try:
        if content.startswith(_BINARY):
            end = len(_BINARY) + 1 + content[len(_BINARY)]
            is_tier = _is_tier(content[len(_BINARY) + 1 : end].decode("ascii", "replace"))
            numbers = _binary_numbers(content, end, is_tier)
        elif heading := _TEXT.match(text):
            is_tier = _is_tier(heading[1])
            body = re.sub(r"!.*", "", text[heading.end() :])
            numbers = np.fromiter((each[0] for each in _NUMBER.finditer(body)), float)
        else:
            return None
        return PraatPitch(*(_points if is_tier else _frames)(numbers), is_tier)
    except InputError:
        raise
    except (ValueError, IndexError, OverflowError, struct.error):
        raise InputError("it is cut off or damaged. Save it again from Praat.") from None


def _is_tier(kind: str) -> bool:
    if (name := kind.partition(" ")[0]) not in ("Pitch", "PitchTier"):
        raise InputError(f"it is a Praat {name[:40]}. Save a Pitch or a PitchTier.")
    return name == "PitchTier"


def _binary_numbers(content: bytes, at: int, is_tier: bool) -> Floats:
    """In the order of the text forms."""
    heading = struct.Struct(">ddi" if is_tier else ">ddidddh")
    parts = [np.array(heading.unpack_from(content, at))]
    at += heading.size
    if is_tier:
        return np.append(parts[0], np.frombuffer(content, ">f8", offset=at))
    for _ in range(int(parts[0][2])):
        intensity, candidates = struct.unpack_from(">di", content, at)
        pairs = np.frombuffer(content, ">f8", 2 * max(candidates, 0), at + 12)
        parts += [np.array([intensity, candidates]), pairs]
        at += 12 + pairs.nbytes
    return np.concatenate(parts)


def _points(numbers: Floats) -> tuple[Floats, Floats]:
    times_s, f0_hz = numbers[3:].reshape(int(numbers[2]), 2).T
    return times_s, f0_hz


def _frames(numbers: Floats) -> tuple[Floats, Floats]:
    """A frame's first candidate is the chosen one. At or above the ceiling it means unvoiced."""
    count, step_s, first_s, ceiling_hz = numbers[2:6]
    at, chosen_hz = 7, []
    for _ in range(int(count)):
        if (candidates := int(numbers[at + 1])) < 1:
            raise ValueError
        chosen_hz.append(numbers[at + 2])
        at += 2 + 2 * candidates
    f0_hz = np.array(chosen_hz)
    return first_s + step_s * np.arange(len(f0_hz)), np.where(f0_hz < ceiling_hz, f0_hz, 0.0)
