"""One run of `mirdb import`: which files it takes, and what it says of each."""

import os
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.io.folder import folders_apart
from analysis.io.legacy_text import readable
from analysis.io.traces import is_suite2p_folder, pack_suite2p
from analysis.io.traces.suite2p import plane_folders, suite2p_name
from analysis.traces import ReadOptions
from mirdb.catalog.folders import is_meant_as_recording, walk
from mirdb.catalog.ingest import Ingested, ingest
from mirdb.catalog.models import Access, Collection, NeuronRecording, Recording, Track
from mirdb.catalog.neurons import options_not_taken
from mirdb.review.changes import edit
from mirdb.review.errors import Outdated, Refused
from mirdb.review.sheets import Sheet, apply_sheet, is_sheet, plan_sheet, read_sheet
from mirdb.review.sheets.pieces import read_pieces
from mirdb.review.sheets.planning import LIMITS

ADDED, KNOWN, PASSED_OVER, REFUSED = "added", "already there", "passed over", "refused"
RESTORED = "restored from the bin"
_LONGEST_TITLE = 300


@dataclass(frozen=True)
class Line:
    text: str
    is_error: bool = False


class Import:
    def __init__(
        self,
        options: ReadOptions,
        *,
        collection: str | None,
        publish: bool,
        sound_track: int | None = None,
        keep_extra: bool = False,
    ) -> None:
        self.keep_extra = keep_extra
        self.options = options
        self.sound_track = sound_track
        self.collection = readable(collection or "")
        self.publish = publish
        self.counts: Counter[str] = Counter()
        self._to_publish: list[Recording] | None = None  # while they wait for a sheet's limits
        self._namesakes: dict[str, list[Path]] = defaultdict(list)
        if len(self.collection) > Collection.LONGEST_NAME:
            raise InputError(f"A collection's name has {Collection.LONGEST_NAME} letters at most.")

    def run(self, paths: Sequence[Path]) -> Iterator[Line]:
        """Go on past bad files, with a line for each as it is dealt with. Sheets come last."""
        sheets: dict[Path, Sheet] = {}
        named: dict[Path, bool] = {}  # every file, and whether it was asked for by name
        has_unread_sheet = False
        for path in paths:
            if path.is_dir():
                named |= {each: named.get(each, False) for each in walk(path)}
            elif is_sheet(path):
                try:
                    sheets[path] = read_sheet(path, name=_shown(path))
                    named |= dict.fromkeys(sheets[path].files(path.parent), True)
                except InputError as error:
                    has_unread_sheet = True
                    yield Line(str(error), is_error=True)
            else:
                named[path] = True
        files = [path for path in named if path not in sheets]
        top = _top_folder(paths)
        limiting = {path: sheet for path, sheet in sheets.items() if _may_limit(sheet)}
        self._to_publish = [] if self.publish and (limiting or has_unread_sheet) else None
        for path in files:
            title, place = _session(path)
            self._namesakes[title].append(place)
        for number, path in enumerate(files, start=1):
            verdict, detail = self._take(path, _folder_of(path, top), named=named[path])
            self.counts[verdict] += 1
            yield Line(f"[{number}/{len(files)}] {verdict}: {detail}", verdict == REFUSED)
        limits_set = {at: _limit(at, each) for at, each in limiting.items() if self._to_publish}
        if self._to_publish and (has_unread_sheet or None in limits_set.values()):
            yield Line(
                "--publish is not applied, since a sheet that may limit access has faults. "
                "Mend them and import again, or publish on the site.",
                is_error=True,
            )
        else:
            for recording in self._to_publish or ():
                edit(recording, {"published": True}, user=None)
        for path, sheet in sheets.items():
            yield from _apply(sheet, path.parent, self.keep_extra, limits_set.get(path) or 0)

    def summary(self) -> str:
        verdicts = (ADDED, KNOWN, RESTORED, PASSED_OVER, REFUSED)
        parts = [f"{self.counts[each]} {each}" for each in verdicts if self.counts[each]]
        return f"{', '.join(parts)}." if parts else "There were no recordings to add."

    def _take(self, path: Path, kept_in: str, *, named: bool) -> tuple[str, str]:
        shown = _shown(path)
        if path.suffix.lower() == ".cue":
            return PASSED_OVER, f"{shown} (a cue sheet: it parts the track of the same name)"
        if not named and is_sheet(path):
            return PASSED_OVER, f"{shown} (a metadata sheet: name it to apply it)"
        try:
            result = self._ingest(path, kept_in)
            if result.created and isinstance(result.recording.specific, NeuronRecording):
                self._tell_apart(result.recording, path)
            self._place(result.recording)
            parted = _part_by_cue_sheet(result.recording, path)
        except OSError as error:
            return REFUSED, f"{shown}: {error.strerror or error}."
        except (InputError, Outdated) as error:
            if not (named or is_meant_as_recording(path)):
                return PASSED_OVER, f"{shown} (not a recording)"
            return REFUSED, f"{shown}: {str(error).removeprefix(f'{readable(path.name)}: ')}"
        recording = result.recording
        verdict = ADDED if result.created else RESTORED if result.restored else KNOWN
        mended = "; what the archive had lost of it is mended" * result.mended
        ignored = [] if result.created else options_not_taken(recording, self.options.to_json())
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in ignored)
        warning = f". Warning: {flags} was not applied; use Change how it is read on its page."
        return (
            verdict,
            f"{shown} ({recording.get_kind_display()} {recording.pk}, {recording}{mended}{parted})"
            + warning * bool(ignored),
        )

    def _ingest(self, path: Path, kept_in: str) -> Ingested:
        options = self.options.to_json()
        # Suite2p's F.npy is read with the files beside it, so they are its original together.
        if not (folder := _suite2p_folder(path)):
            return ingest(
                path, sound_track=self.sound_track, folder=kept_in, reading_options=options
            )
        with tempfile.TemporaryDirectory() as scratch:
            packed = Path(scratch, "suite2p.zip")
            pack_suite2p(folder, packed)
            return ingest(packed, name=f"{suite2p_name(folder)}.zip", reading_options=options)

    def _tell_apart(self, recording: Recording, path: Path) -> None:
        """Lead a new session's title with its folders, where another would have the same."""
        title, place = _session(path)
        folders = folders_apart(place, self._namesakes[title])
        above = [part for part in place.parent.parts[1:] if part != "suite2p"]
        others = NeuronRecording.objects.exclude(pk=recording.pk)
        for depth in range(len(folders), len(above) + 1):
            title = " ".join([*map(readable, above[len(above) - depth :]), recording.title])
            if not others.filter(title=title).exists():
                break
        if title != recording.title:
            edit(recording, {"title": title[-_LONGEST_TITLE:]}, user=None)
            recording.refresh_from_db()

    def _place(self, recording: Recording) -> None:
        values: dict[str, object] = {}
        if self.collection:
            names = recording.collections.values_list("name", flat=True)
            values["collections"] = list({*names, self.collection})
        if self.publish and not recording.rejected:
            if self._to_publish is None:
                values["published"] = True
            else:
                self._to_publish.append(recording)
        if values:
            edit(recording, values, user=None)


def _suite2p_folder(path: Path) -> Path | None:
    folder = (path.parent if path.name == "F.npy" else path).resolve()
    try:
        is_one = path.exists() and (is_suite2p_folder(folder) or plane_folders(folder))
    except OSError:  # reading it will say why
        return None
    return folder if is_one else None


def _session(path: Path) -> tuple[str, Path]:
    """A recording's title by its own name, and the outermost path that the title speaks of."""
    if not (folder := _suite2p_folder(path)):
        return path.stem, path.resolve()
    title = suite2p_name(folder)
    while folder != folder.parent and "suite2p" in folder.parts[-2:]:
        folder = folder.parent
    return title, folder


def _part_by_cue_sheet(recording: Recording, path: Path) -> str:
    """Apply the cue sheet of the same name beside a track, unless a curator has parted it."""
    names = [stem + suffix for stem in (path.stem, path.name) for suffix in (".cue", ".CUE")]
    cue = next(filter(os.path.isfile, (path.parent / name for name in names)), None)
    if not (cue and isinstance(tape := recording.specific, Track)) or tape.parted_by_curator:
        return ""
    try:
        listed, _ = read_pieces(cue, tape, name=readable(cue.name))
        edit(tape, {"pieces": listed}, user=None)
    except InputError as error:
        return f"; its cue sheet is left out: {str(error).removesuffix('.')}"
    return f"; {tape.piece_count} pieces by its cue sheet" if tape.piece_count else ""


def _may_limit(sheet: Sheet) -> bool:
    restricted = Collection.objects.exclude(access=Access.DOWNLOAD)
    return bool(sheet.headings.keys() & LIMITS) or (
        "collections" in sheet.headings and restricted.exists()
    )


def _limit(path: Path, sheet: Sheet) -> int | None:
    """Set and count the values that decide who may hear. None for a fault, which may hide more."""
    plan = plan_sheet(sheet, path.parent)
    if plan.problems:
        return None
    plan.edits = [each for each in plan.edits if each.field in (*LIMITS, "collections")]
    try:
        apply_sheet(plan, user=None)
    except (Refused, Outdated):
        return None
    return len(plan.edits)


def _apply(sheet: Sheet, folder: Path, keep_extra: bool, set_already: int) -> Iterator[Line]:
    plan = plan_sheet(sheet, folder, keep_extra=keep_extra)
    yield from (Line(f"{sheet.name}: {note}") for note in plan.notes)
    yield from (Line(f"{sheet.name}: {problem}", is_error=True) for problem in plan.problems)
    try:
        apply_sheet(plan, user=None)
    except (Refused, Outdated) as error:
        yield Line(f"{sheet.name}: {error}", is_error=True)
    else:
        yield Line(f"{sheet.name}: {set_already + len(plan.edits)} values set.")


def _top_folder(paths: Sequence[Path]) -> Path:
    """The innermost folder that holds all that was asked for."""
    folders = [_as_typed(path if path.is_dir() else path.parent) for path in paths]
    return Path(os.path.commonpath(folders or [Path.cwd()]))


def _folder_of(path: Path, top: Path) -> str:
    """From the top folder's own name down, as a browser gives it for a dropped folder."""
    folder = _as_typed(path).parent
    return folder.relative_to(top.parent).as_posix() if folder.is_relative_to(top) else folder.name


def _as_typed(path: Path) -> Path:
    """Absolute, with links left as they are, since a sheet names files by them."""
    return Path(os.path.normpath(path.absolute()))


def _shown(path: Path) -> str:
    return str(Path(*map(readable, path.parts)))
