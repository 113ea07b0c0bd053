"""A curator's edits of the pitch: a list, applied in order to whatever the machine heard.

They are a correction of the whole file, on its clock, so a tape's outlive a moved boundary.
"""

import hashlib
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.contours import Contour
from analysis.errors import InputError
from analysis.io.clock import clock
from analysis.io.pitch_tracks import RATE_HZ
from analysis.pieces import Span
from analysis.results.pitch import Pitch
from mirdb.catalog.models import PitchFile, Recording, Track
from mirdb.catalog.plain import plain_text

PitchEdit = dict[str, Any]  # action, start_s, end_s; "attach" also has file, name and offset_s

FIELD = "pitch_edits"
ACTIONS = {
    "silence": "silenced",
    "octave-up": "an octave up",
    "octave-down": "an octave down",
    "restore": "back to the machine's",
}
ATTACH = "attach"
_OCTAVES = {"octave-up": 1, "octave-down": -1}
_MOST_EDITS = 500
_MOST_OCTAVES = 3  # which keeps the highest pitch that a tracker gives within hearing
_LONGEST_NAME = 200


def within(edits: Sequence[PitchEdit], piece: Track) -> list[PitchEdit]:
    """Those of a tape's edits that touch a piece, on the piece's clock."""

    def moved(time_s: float) -> float:
        return round(time_s - piece.start_s, 4)

    return [
        each
        | {"start_s": max(moved(each["start_s"]), 0.0)}
        | {"end_s": min(moved(each["end_s"]), piece.duration_s)}
        | ({"offset_s": moved(each["offset_s"])} if "offset_s" in each else {})
        for each in touching(edits, (piece.start_s, piece.end_s))
    ]


def with_added(edits: Sequence[PitchEdit], new: PitchEdit) -> list[PitchEdit]:
    """Without those that no longer have an effect, so that restoring it all leaves none."""
    if new["action"] in _OCTAVES:
        return [*edits, new]
    span = start_s, end_s = new["start_s"], new["end_s"]
    kept = [each for each in edits if each["start_s"] < start_s or each["end_s"] > end_s]
    return kept if new["action"] == "restore" and not touching(kept, span) else [*kept, new]


def touching(edits: Sequence[PitchEdit], span: Span) -> list[PitchEdit]:
    return [each for each in edits if each["start_s"] < span[1] and each["end_s"] > span[0]]


def in_words(edit: PitchEdit) -> str:
    done = ACTIONS.get(edit["action"]) or f"taken from “{edit['name']}”"
    return f"{clock(edit['start_s'])}–{clock(edit['end_s'])} {done}"


def keep(track: Track, contour: Contour) -> str:
    """Store a pitch track, and give the `file` by which an edit names it."""
    data = zlib.compress(contour.f0_hz.astype("<f4").tobytes())
    sha256 = hashlib.sha256(data).hexdigest()
    PitchFile.objects.get_or_create(track=track, sha256=sha256, defaults={"data": data})
    return sha256


def checked(track: Track, given: Any) -> list[PitchEdit]:
    if track.tape_id:
        raise InputError(f"A piece has its tape's pitch. Post to tracks/{track.pk}/pitch-edits/.")
    if not isinstance(given, list):
        raise InputError(f"{FIELD} must be a list of edits.")
    if len(given) > _MOST_EDITS:
        raise InputError(
            f"A file takes {_MOST_EDITS} edits of its pitch. Download pitch.csv and attach it, "
            "which makes them one."
        )
    files = list(track.pitch_files.values_list("sha256", flat=True))
    edits = [_checked(each, files) for each in given]
    for each in edits:
        if each["start_s"] >= track.duration_s:
            raise InputError(f"The track ends at {track.duration_s:g} s. Give an earlier start.")
    return edits


def applied(track: Recording, machine: Pitch | None, edits: Sequence[PitchEdit]) -> Pitch:
    """`machine` is None where it heard no melody."""
    if machine is None:
        nothing = np.zeros(math.ceil(track.duration_s * RATE_HZ))
        machine = Pitch(nothing, nothing > 0, nothing, 1 / RATE_HZ)
    heard: tuple[Any, ...] = (machine.guess_hz, machine.voiced, machine.confidence)
    guess_hz, voiced, confidence = (np.array(each) for each in heard)
    octaves, times_s = np.zeros(len(voiced)), machine.times_s
    for edit in edits:
        frames = slice(*(round(edit[each] / machine.hop_s) for each in ("start_s", "end_s")))
        if edit["end_s"] >= track.duration_s - machine.hop_s:  # with a last, part-filled frame
            frames = slice(frames.start, None)
        if edit["action"] in _OCTAVES:
            moved = octaves[frames] + _OCTAVES[edit["action"]]
            octaves[frames] = moved.clip(-_MOST_OCTAVES, _MOST_OCTAVES)
            continue
        octaves[frames] = 0
        if edit["action"] == "restore":
            guess_hz[frames], voiced[frames], confidence[frames] = (each[frames] for each in heard)
            continue
        guess_hz[frames] = _attached(track, edit, times_s[frames]) if "file" in edit else 0
        voiced[frames] = confidence[frames] = guess_hz[frames] > 0
    return replace(
        machine,
        guess_hz=guess_hz * 2**octaves,
        voiced=voiced,
        confidence=confidence,
        slope_cents_per_s=None,
    )


def _attached(track: Recording, edit: PitchEdit, times_s: Floats) -> Any:
    data = PitchFile.objects.get(track=track.tape_id or track.pk, sha256=edit["file"]).data
    f0_hz = np.pad(np.frombuffer(zlib.decompress(data), "<f4"), 1)
    return f0_hz.take(1 + np.rint((times_s - edit["offset_s"]) * RATE_HZ).astype(int), mode="clip")


def _checked(given: Any, files: Sequence[str]) -> PitchEdit:
    if not isinstance(given, Mapping) or given.get("action") not in (*ACTIONS, ATTACH):
        raise InputError(f"Each edit of the pitch needs an action: {', '.join(ACTIONS)}.")
    edit = {"action": given["action"]} | {key: _time(given, key) for key in ("start_s", "end_s")}
    if edit["end_s"] <= edit["start_s"]:
        raise InputError("The stretch must end after it starts.")
    if edit["action"] != ATTACH:
        return edit
    if given.get("file") not in files:
        raise InputError("No such pitch track was attached here. Send the file to pitch-edits/.")
    name = plain_text(str(given.get("name", "")))[:_LONGEST_NAME]
    return edit | {"file": given["file"], "name": name, "offset_s": _time(given, "offset_s")}


def _time(given: Mapping[str, Any], key: str) -> float:
    time_s = given.get(key)
    if isinstance(time_s, bool) or not isinstance(time_s, int | float) or not 0 <= time_s < 1e7:
        raise InputError(f"An edit of the pitch needs {key}, in seconds from the start.")
    return round(float(time_s), 4)
