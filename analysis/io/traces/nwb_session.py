"""The date and the animal of an NWB file, without what its writer only filled in."""

import datetime
import re
from contextlib import suppress

import h5py

from analysis.errors import InputError
from analysis.io.sessions import first_day, iso_age, sex_code
from analysis.io.traces.containers import Tree

_FIRST_YEAR = 1980  # earlier dates are placeholders, such as 1900 and 1970
_WRITING = datetime.timedelta(hours=1)
_UNSAID = {"", "u", "unknown", "none", "n/a", "na", "nan"}
_OWN_DATE = re.compile(r"Recorded in ([\d-]+)\. The rest of session_start_time is not known\.")


def session_details(file: h5py.File, tree: Tree) -> dict[str, str]:
    """Only values that the catalog takes."""
    details = {"animal": _said(tree, "general/subject/subject_id")}
    for key, value, check in (
        ("recorded", _recorded(tree), first_day),
        ("sex", _said(tree, "general/subject/sex"), sex_code),
        ("age", _age(file, tree), iso_age),
    ):
        with suppress(InputError):
            check(value)
            details[key] = value
    return {key: value for key, value in details.items() if value.lower() not in _UNSAID}


def _said(tree: Tree, name: str) -> str:
    entry = tree.get(name)
    return entry.texts()[0].strip() if entry and entry.is_text and entry.size else ""


def _moment(tree: Tree, name: str) -> datetime.datetime | None:
    with suppress(ValueError):
        moment = datetime.datetime.fromisoformat(_said(tree, name))
        if moment.year >= _FIRST_YEAR:
            return moment.replace(tzinfo=moment.tzinfo or datetime.UTC)
    return None


def _recorded(tree: Tree) -> str:
    """NWB demands a start, so programs that know none write the time at which they ran."""
    plane = _said(tree, "general/optophysiology/ImagingPlane/description")
    if plane == "Only the traces are known to the archive.":  # an export of mirdb's
        stated = _OWN_DATE.fullmatch(_said(tree, "general/notes"))
        return stated[1] if stated else ""
    start, written = _moment(tree, "session_start_time"), _moment(tree, "file_create_date")
    latest = written - _WRITING if written else datetime.datetime.now(datetime.UTC)
    if not start or start > latest or _said(tree, "session_description") == "suite2p_proc":
        return ""
    return start.date().isoformat()


def _age(file: h5py.File, tree: Tree) -> str:
    """Since birth."""
    if age := _said(tree, "general/subject/age"):
        since = file["general/subject/age"].attrs.get("reference")
        return "" if since in ("gestational", b"gestational") else age
    born, recorded = _moment(tree, "general/subject/date_of_birth"), _recorded(tree)
    return f"P{(first_day(recorded) - born.date()).days}D" if born and recorded else ""
