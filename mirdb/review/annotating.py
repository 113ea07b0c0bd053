"""Writing, changing and removing notes on passages. Each is a change that History can undo.

Notes belong to the file, so they outlast any parting of it into pieces. Every function here takes
and gives times on the clock of the track or piece that it is given.
"""

import datetime
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from analysis.errors import InputError
from analysis.io.labels import Label
from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Annotation, Track
from mirdb.review.changes import edit

MOST_NOTES = 2000  # of one person on one file
_SLACK_S = 0.1  # other programs' decoders make a file a little longer
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Note:
    id: int
    start_s: float
    end_s: float
    text: str
    public: bool
    author: str
    own: bool
    made_at: datetime.datetime


def notes_on(track: Track, user: Viewer) -> list[Note]:
    """The public ones, and that person's own. A piece has those that reach into it."""
    rows = Annotation.objects.readable_by(user).filter(track=track.tape_id or track.pk)
    return [
        _shown(each, track, user)
        for each in rows.select_related("author")
        if not track.tape_id or each.reaches_into(track)
    ]


@transaction.atomic
def add(track: Track, labels: Iterable[Label], *, public: bool, user: User) -> list[Note]:
    """All of them as one change, or none."""
    file = track.tape or track
    made = [_version(track, label, public, user) for label in labels]
    if file.annotations.filter(author=user, current=True).count() + len(made) > MOST_NOTES:
        raise InputError(f"One person may have {MOST_NOTES:,} notes on a recording. Remove some.")
    Annotation.objects.bulk_create(made)
    edit(file, {"annotations": {str(each.pk): each.pk for each in made}}, user=user)
    return [_shown(each, track, user) for each in made]


def add_new(track: Track, labels: Iterable[Label], *, public: bool, user: User) -> list[Note]:
    """Without those that are there already, so that an exported file can be sent back."""

    def key(each: Label | Note) -> tuple[float, float, str]:
        return round(each.start_s, 3), round(each.end_s, 3), " ".join(each.text.split())

    there = set(map(key, notes_on(track, user)))
    named = (Label(each.start_s, each.end_s, each.text.strip() or "(no text)") for each in labels)
    new = {key(each): each for each in named if key(each) not in there}
    return add(track, new.values(), public=public, user=user)


@transaction.atomic
def change(track: Track, note: Note, asked: Mapping[str, Any], *, user: User) -> Note:
    file = track.tape or track
    now = next(each for each in notes_on(file, user) if each.id == note.id)
    # An end that lies beyond a piece stays where it is, unless it is moved.
    times = {
        name: track.start_s + asked[name] if name in asked else getattr(now, name)
        for name in ("start_s", "end_s")
    }
    label = Label(**times, text=str(asked.get("text", now.text)))
    made = _version(file, label, bool(asked.get("public", now.public)), user)
    made.first_id = note.id
    made.save()
    edit(file, {"annotations": {str(note.id): made.pk}}, user=user)
    return _shown(made, track, user)


def remove(track: Track, note: Note, *, user: User) -> None:
    edit(track.tape or track, {"annotations": {str(note.id): None}}, user=user)


def passage_in(track: Track, start_s: float, end_s: float) -> tuple[float, float]:
    """The same times, or InputError if they are no passage of the track."""
    if not (math.isfinite(start_s) and math.isfinite(end_s) and 0 <= start_s <= end_s):
        raise InputError(
            f"{start_s:g} to {end_s:g} s is no passage. Give a start from 0, and no end before it."
        )
    if end_s > track.duration_s + _SLACK_S:
        raise InputError(
            f"{start_s:g} to {end_s:g} s goes beyond the end, which is at {track.duration_s:g} s."
        )
    return min(start_s, track.duration_s), min(end_s, track.duration_s)


def _version(track: Track, label: Label, public: bool, user: User) -> Annotation:
    start_s, end_s = passage_in(track, label.start_s, label.end_s)
    text = _UNPRINTABLE.sub("", label.text).strip()
    if not 0 < len(text) <= Annotation.LONGEST_TEXT:
        raise InputError(f"A note has from 1 to {Annotation.LONGEST_TEXT:,} characters.")
    return Annotation(
        track=track.tape or track,
        author=user,
        start_s=round(track.start_s + start_s, 6),
        end_s=round(track.start_s + end_s, 6),
        text=text,
        public=public,
    )


def _shown(row: Annotation, track: Track, user: Viewer) -> Note:
    start_s, end_s = (
        round(min(max(time_s - track.start_s, 0), track.duration_s), 6)
        for time_s in (row.start_s, row.end_s)
    )
    author = row.author.get_username() if row.author else ""
    own = bool(user and row.author_id and row.author_id == user.pk)
    return Note(row.number, start_s, end_s, row.text, row.public, author, own, row.made_at)
