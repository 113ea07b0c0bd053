"""How much may be had of a recording that someone may see. `visible_to` decides the seeing."""

import datetime

from django.core.exceptions import PermissionDenied
from django.utils import timezone

from mirdb.catalog.access import Viewer, is_curator
from mirdb.catalog.models import Access, Kind, Recording

_rank = Access.values.index


def standing_access(recording: Recording) -> str:
    """Its own level, or else the strictest of its collections'. An embargo is not counted."""
    file = recording.tape or recording  # a piece has its tape's access
    if file.access:
        return file.access
    defaults = (collection.access for collection in file.collections.all())
    return min(defaults, key=_rank, default=Access.DOWNLOAD.value)


def embargo_end(recording: Recording) -> datetime.date | None:
    """The first day after an embargo that is still in force."""
    until = (recording.tape or recording).embargo_until
    return until if until and timezone.localdate() < until else None


def access_for(recording: Recording, user: Viewer) -> str:
    if is_curator(user):
        return Access.DOWNLOAD.value
    return Access.CATALOG.value if embargo_end(recording) else standing_access(recording)


def allows(recording: Recording, user: Viewer, needed: Access) -> bool:
    return _rank(access_for(recording, user)) >= _rank(needed)


def require(recording: Recording, user: Viewer, needed: Access) -> None:
    """Every route that sends sound, or what it can be rebuilt from, calls this first."""
    if not allows(recording, user, needed):
        raise PermissionDenied(f"{restriction(recording)} Ask a curator for more.")


def restriction(recording: Recording) -> str:
    """What holds for everyone but curators, in a sentence. Empty if nothing is withheld."""
    withheld = "sound" if recording.kind == Kind.TRACK else "data"
    if until := embargo_end(recording):
        return f"The {withheld} of this recording is under embargo until {until}."
    level = standing_access(recording)
    if level == Access.DOWNLOAD:
        return ""
    if level == Access.LISTEN and recording.kind == Kind.TRACK:
        return "This recording may be listened to here, but its sound may not be downloaded."
    return f"The entry and plots of this recording are open, but its {withheld} is not."
