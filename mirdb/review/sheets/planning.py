"""What a sheet would change, and then changing it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from analysis.registry import CORRECTABLE_TAGS
from mirdb.catalog.access_levels import standing_access
from mirdb.catalog.models import Access, Kind, Recording
from mirdb.review import changes, collection_names
from mirdb.review.errors import Outdated, Refused
from mirdb.review.fields.base import YES
from mirdb.review.models import Change, Edit
from mirdb.review.sheets import columns
from mirdb.review.sheets.describing import DESCRIBED, Describer, misplaced
from mirdb.review.sheets.matching import Matcher
from mirdb.review.sheets.pieces import pieces_in_rows
from mirdb.review.sheets.reading import Row, Sheet

VOICE_TAGS = tuple(tag.field for tag in CORRECTABLE_TAGS.values())
LIMITS = ("access", "embargo_until")


@dataclass
class Plan:
    name: str
    edits: list[Edit] = field(default_factory=list)  # unsaved
    revisions: dict[int, int] = field(default_factory=dict)  # of each recording that a row names
    problems: list[str] = field(default_factory=list)  # rows and cells that are left out
    notes: list[str] = field(default_factory=list)


@collection_names.read_once()
def plan_sheet(sheet: Sheet, folder: Path | None = None, *, keep_extra: bool = False) -> Plan:
    """An empty cell changes nothing. Files found from `folder` are matched by their content.

    `keep_extra` makes an extra field of each column that the catalog has no place for.
    """
    describer = Describer(sheet, keep_extra=keep_extra)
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

    refusals, held_back = [], set()
    limited: dict[Recording, list[Row]] = {}
    for pk, tape in changes.loaded(timed).items():
        its = timed[pk]
        # One time alone may well be the hour at which a concert or a session began.
        is_list = len(its) > 1 or its[0].cells.keys() >= columns.TIMES.keys()
        if is_list and tape.kind == Kind.TRACK:
            plan.revisions[pk] = tape.revision
            if any(row.cells.keys() & LIMITS for row in its):
                limited[tape] = its
            try:
                plan.edits += changes.preview(tape, {"pieces": pieces_in_rows(its, describer)})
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
        skipped += (*DESCRIBED, *misplaced(recording.kind))
        edits, faults = _edits(describer, row, recording, skipped)
        plan.edits += edits
        plan.revisions[pk] = recording.revision
        problems += [(row.number, fault) for fault in faults]

    for tape, its in limited.items():
        own = [each for each in plan.edits if each.recording_id == tape.pk and each.field in LIMITS]
        try:
            values = _strictest(tape, its, {each.field: each.new for each in own}, describer)
            edits = changes.preview(tape, values)
        except (InputError, Outdated) as error:
            refusals.append(f"{error} {tape.title} keeps its access, and is not published.")
            held_back.add(tape.pk)
        else:
            replaced = {id(each) for each in own if each.field in values}
            plan.edits = [each for each in plan.edits if id(each) not in replaced] + edits
    plan.edits = [
        each
        for each in plan.edits
        if not (
            each.recording_id in held_back
            and each.field in (*LIMITS, "published")
            and each.new is not False
        )
    ]

    plan.problems = [f"Row {number}: {text}" for number, text in sorted(set(problems))] + refusals
    plan.notes = _notes(describer, matcher.keys)
    return plan


def _strictest(
    tape: Recording, rows: list[Row], own: dict[str, Any], describer: Describer
) -> dict[str, Any]:
    """A tape has one access and one embargo, so the strictest of its pieces' rows hold.

    `own` is what the tape's own row changes. A piece with an empty cell keeps the tape's value.
    """
    levels, ends = [], []
    for row in rows:
        if "access" in row.cells:
            levels.append(columns.value_of("access", row.cells["access"]))
            if levels[-1] and levels[-1] not in Access.values:
                raise InputError(f"Row {row.number}: its access cannot be read.")
        if "embargo_until" in row.cells:
            if "embargo_until" not in (values := describer.read(row)[0]):
                raise InputError(f"Row {row.number}: its embargo cannot be read.")
            ends.append(values["embargo_until"])
    levels, ends = list(filter(None, levels)), list(filter(None, ends))
    if levels and (own.get("access") or len(levels) < len(rows)):
        levels.append(own.get("access") or standing_access(tape))
    if ends and (own.get("embargo_until") or len(ends) < len(rows)):
        ends.append(str(own.get("embargo_until") or tape.embargo_until or ""))
    strictest = {
        "access": min(levels, key=Access.values.index, default=None),
        "embargo_until": max(ends, default=None),
    }
    return {name: value for name, value in strictest.items() if value}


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
    describer: Describer, row: Row, recording: Recording, skipped: tuple[str, ...]
) -> tuple[list[Edit], list[str]]:
    sheet = describer.sheet
    values, faults = describer.read(row, recording)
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
        # What was meant to be withheld must not be published because that cell is at fault.
        lost = not sheet.is_export and (row.cells.keys() & LIMITS) - values.keys()
        if lost and str(values.get("published")).casefold() in YES:
            faults.append("it is not published, since its access or embargo cannot be read.")
            del values["published"]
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
    value = columns.value_of(column, text)
    now = standing_access(recording) if column == "access" else getattr(recording, column, None)
    try:
        # A spreadsheet keeps fewer digits than the archive.
        same = abs(float(value) - now) < 0.005 if isinstance(now, float) else now in (text, value)
    except (TypeError, ValueError):
        same = False
    return {} if same else {column: value}


def _notes(describer: Describer, keys: list[str]) -> list[str]:
    sheet = describer.sheet
    notes = [f"Rows are matched to recordings by the column {sheet.headings[keys[0]]}."]
    if renamed := [
        f"{heading} as {column}"
        for column, heading in sheet.headings.items()
        if column in columns.VALUES and columns.folded(heading) != columns.folded(column)
    ]:
        notes.append(f"Read {', '.join(renamed)}.")
    used = (*columns.VALUES, *columns.TIMES, *keys, *(["folder"] if "file" in keys else []))
    unused = [each for key, each in sheet.headings.items() if key not in used]
    if describer.roles:
        notes.append(f"Read {', '.join(describer.roles)} as performers.")
    others = describer.others
    if others and describer.keeps_extra:
        notes.append(
            f"Kept as extra fields, which all who see a recording can read: {', '.join(others)}."
        )
        others = []
    if (ignored := [*unused, *others]) and not sheet.is_export:
        notes.append(f"Columns left out: {', '.join(ignored)}.")
    if others and not sheet.is_export:
        notes.append(
            "To keep other columns as extra fields, which all who see a recording can read, tick "
            "the box, send keep_extra=true or give --keep-extra."
        )
    if sheet.code_page_guessed:
        notes.append(
            "The file is not UTF-8, so its code page is a guess. Check the accents and other "
            "scripts; if they are wrong, save it as Excel or as CSV UTF-8."
        )
    return notes
