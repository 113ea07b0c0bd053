"""What a sheet would change, and then changing it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from analysis.io.sessions import SESSION_DETAILS
from analysis.registry import CORRECTABLE_TAGS
from mirdb.catalog.models import Kind, Recording
from mirdb.review import changes, collection_names
from mirdb.review.errors import Outdated, Refused
from mirdb.review.models import Change, Edit
from mirdb.review.sheets import columns
from mirdb.review.sheets.matching import Matcher
from mirdb.review.sheets.pieces import pieces_in_rows
from mirdb.review.sheets.reading import Row, Sheet

VOICE_TAGS = tuple(tag.field for tag in CORRECTABLE_TAGS.values())


@dataclass
class Plan:
    name: str
    edits: list[Edit] = field(default_factory=list)  # unsaved
    revisions: dict[int, int] = field(default_factory=dict)  # of each recording that a row names
    problems: list[str] = field(default_factory=list)  # rows and cells that are left out
    notes: list[str] = field(default_factory=list)


@collection_names.read_once()
def plan_sheet(sheet: Sheet, folder: Path | None = None) -> Plan:
    """An empty cell changes nothing. Files found from `folder` are matched by their content."""
    matcher, plan = Matcher(sheet, folder), Plan(sheet.name)
    problems: list[tuple[int, str]] = []
    rows: dict[int, tuple[Row, bool]] = {}
    timed: dict[int, list[Row]] = defaultdict(list)
    for row in sheet.rows:
        try:
            if row.overflows:
                raise InputError("it has more cells than headings. Quote any text with a comma.")
            found = matcher.match(row)
        except InputError as error:
            problems.append((row.number, str(error)))
            continue
        if found[0] and row.cells.keys() & columns.TIMES.keys() and not sheet.is_export:
            timed[found[0]].append(row)
        else:
            problems += _take(rows, row, found)

    refusals = []
    for pk, tape in changes.loaded(timed).items():
        its = timed[pk]
        # One time alone may well be the hour at which a concert or a session began.
        is_list = len(its) > 1 or its[0].cells.keys() >= columns.TIMES.keys()
        if is_list and tape.kind == Kind.TRACK:
            try:
                plan.edits += changes.preview(tape, {"pieces": pieces_in_rows(its, sheet.headings)})
                plan.revisions[pk] = tape.revision
            except (InputError, Outdated) as error:
                refusals.append(f"{error} The pieces of {tape.title} are left as they are.")
        else:
            problems += [problem for row in its for problem in _take(rows, row, [pk])]

    for pk, recording in sorted(
        changes.loaded(rows).items(), key=lambda each: rows[each[0]][0].number
    ):
        row, is_first = rows[pk]
        # The other files of a row are stems or accompaniment, which need not have the voice.
        skipped = (*matcher.keys, *(() if is_first else VOICE_TAGS))
        if recording.kind == Kind.TRACK:  # a singer's age in a sheet of music is no mistake
            skipped += SESSION_DETAILS
        edits, faults = _edits(sheet, row, recording, skipped)
        plan.edits += edits
        plan.revisions[pk] = recording.revision
        problems += [(row.number, fault) for fault in faults]

    plan.problems = [f"Row {number}: {text}" for number, text in sorted(set(problems))] + refusals
    plan.notes = _notes(sheet, matcher.keys)
    return plan


def _take(
    rows: dict[int, tuple[Row, bool]], row: Row, found: list[int | None]
) -> list[tuple[int, str]]:
    """Give a row to each recording that has none yet. Returns the problems."""
    firsts = [rows.setdefault(pk, (row, place == 0))[0] for place, pk in enumerate(found) if pk]
    return [
        (row.number, f"row {first.number} is about the same recording.")
        for first in firsts
        if first.cells != row.cells
    ]


def apply_sheet(
    plan: Plan, *, user: User | None, revisions: Mapping[int, int] | None = None
) -> Change | None:
    """Make the plan's edits as one change. `revisions` are those of a preview seen earlier."""
    seen = {**plan.revisions, **(revisions or {})}
    values: dict[Recording | None, dict[str, Any]] = {}
    for edit in plan.edits:
        values.setdefault(edit.recording, {})[edit.field] = edit.new
    proposals = [changes.Proposal(each, values[each], seen[each.pk]) for each in values if each]
    return changes.apply(proposals, user=user, note=f"From the sheet {plan.name}.")


def _edits(
    sheet: Sheet, row: Row, recording: Recording, skipped: tuple[str, ...]
) -> tuple[list[Edit], list[str]]:
    values: dict[str, Any] = {}
    faults = []
    for column, text in row.cells.items():
        if column not in columns.VALUES or column in skipped:
            continue
        if (damage := columns.damage(text)) and text != getattr(recording, column, None):
            faults.append(f"{sheet.headings[column]} {damage}")
        elif sheet.is_export:
            values |= _exported(recording, column, text)
        elif not (column in VOICE_TAGS and text.casefold() == "unknown"):
            values[column] = columns.value_of(column, text)

    revision = row.cells.get("revision", "") if sheet.is_export else ""
    seen = int(revision) if revision.isdecimal() and len(revision) < 10 else None
    while True:
        try:
            return changes.preview(recording, values, seen), faults
        except Refused as refusal:
            faults += refusal.errors.values()
            values = {name: value for name, value in values.items() if name not in refusal.errors}
        except Outdated as error:
            return [], [*faults, str(error)]


def _exported(recording: Recording, column: str, text: str) -> dict[str, Any]:
    """Only a cell that was changed counts, or sending a list back would confirm every tag in it."""
    if column == "collections" and text.casefold() != columns.CLEAR:
        as_exported = "; ".join(each.name for each in recording.collections.all())
        return {} if text == as_exported else {column: columns.listed(text)}
    value, now = columns.value_of(column, text), getattr(recording, column, None)
    try:
        # A spreadsheet keeps fewer digits than the archive.
        same = abs(float(value) - now) < 0.005 if isinstance(now, float) else now in (text, value)
    except (TypeError, ValueError):
        same = False
    return {} if same else {column: value}


def _notes(sheet: Sheet, keys: list[str]) -> list[str]:
    notes = [f"Rows are matched to recordings by the column {sheet.headings[keys[0]]}."]
    if renamed := [
        f"{heading} as {column}"
        for column, heading in sheet.headings.items()
        if column in columns.VALUES and columns.folded(heading) != columns.folded(column)
    ]:
        notes.append(f"Read {', '.join(renamed)}.")
    used = (*columns.VALUES, *columns.TIMES, *keys, *(["folder"] if "file" in keys else []))
    unused = [each for key, each in sheet.headings.items() if key not in used]
    if (ignored := [*unused, *sheet.ignored]) and not sheet.is_export:
        notes.append(f"Columns left out: {', '.join(ignored)}.")
    if sheet.code_page_guessed:
        notes.append(
            "The file is not UTF-8, so its code page is a guess. Check the accents and other "
            "scripts; if they are wrong, save it as Excel or as CSV UTF-8."
        )
    return notes
