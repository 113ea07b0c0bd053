"""Editing the pitch of a track or of a piece, in that one's own times."""

from pathlib import Path

from django.contrib.auth.models import User
from django.db import transaction

from analysis.errors import InputError
from analysis.io.legacy_text import readable_name
from analysis.io.pitch_tracks import read_pitch_track
from mirdb.catalog import pitch_edits
from mirdb.catalog.models import Run, Track
from mirdb.catalog.results import corrections_of
from mirdb.review import changes
from mirdb.review.models import Change


def edit_stretch(
    track: Track, action: str, start_s: float, end_s: float | None, *, user: User | None
) -> Change | None:
    """With no `end_s`, to the track's end."""
    heard = track.runs.filter(analysis="pitch", is_default=True, status=Run.Status.DONE)
    if not (heard.exists() or pitch_edits.FIELD in corrections_of(track)):
        raise InputError("There is no pitch here to edit. Attach a pitch track first.")
    return _add(track, {"action": action}, start_s, end_s, user)


def attach(
    track: Track, path: Path, name: str, start_s: float, end_s: float | None, *, user: User | None
) -> Change | None:
    """Put a file's pitch in place of the machine's. Its times count from the track's start."""
    name = readable_name(name)
    contour = read_pitch_track(path, track.duration_s, name=name)
    with transaction.atomic():
        file = pitch_edits.keep(_whole(track), contour)
        edit = {"action": pitch_edits.ATTACH, "file": file, "name": name, "offset_s": _at_s(track)}
        return _add(track, edit, start_s, end_s, user)


def _add(
    track: Track,
    edit: pitch_edits.PitchEdit,
    start_s: float,
    end_s: float | None,
    user: User | None,
) -> Change | None:
    if start_s >= track.duration_s:
        raise InputError(f"It ends at {track.duration_s:g} s. Give an earlier start.")
    end_s = track.duration_s if end_s is None else min(end_s, track.duration_s)
    edit = edit | {"start_s": _at_s(track) + start_s, "end_s": _at_s(track) + end_s}
    return changes.edit(_whole(track), {pitch_edits.FIELD: {"add": edit}}, user=user)


def _whole(track: Track) -> Track:
    return Track.objects.get(pk=track.tape_id or track.pk)


def _at_s(track: Track) -> float:
    return track.start_s if track.tape_id else 0.0
