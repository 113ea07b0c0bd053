"""One run of `mirdb import`: which files it takes, and what it says of each."""

import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.io.legacy_text import readable
from analysis.io.traces import is_suite2p_folder, pack_suite2p
from analysis.traces import ReadOptions
from mirdb.catalog import editing
from mirdb.catalog.folders import is_meant_as_recording, walk
from mirdb.catalog.ingest import Ingested, ingest
from mirdb.catalog.models import Collection, Recording

ADDED, KNOWN, PASSED_OVER, REFUSED = "added", "already there", "passed over", "refused"


@dataclass(frozen=True)
class Line:
    text: str
    is_error: bool = False


class Import:
    def __init__(self, options: ReadOptions, *, collection: str | None, publish: bool) -> None:
        self.options = options
        self.collection = readable(collection or "")
        self.publish = publish
        self.counts: Counter[str] = Counter()
        if len(self.collection) > Collection.LONGEST_NAME:
            raise InputError(f"A collection's name has {Collection.LONGEST_NAME} letters at most.")

    @property
    def added(self) -> int:
        return self.counts[ADDED]

    @property
    def refused(self) -> int:
        return self.counts[REFUSED]

    def run(self, paths: Sequence[Path]) -> Iterator[Line]:
        """Go on past bad files, with a line for each file as it is dealt with."""
        found = dict.fromkeys(
            each for path in paths for each in (walk(path) if path.is_dir() else [path])
        )
        named = set(paths)
        for number, path in enumerate(found, start=1):
            verdict, detail = self._take(path, named=path in named)
            self.counts[verdict] += 1
            yield Line(f"[{number}/{len(found)}] {verdict}: {detail}", verdict == REFUSED)

    def summary(self) -> str:
        verdicts = (ADDED, KNOWN, PASSED_OVER, REFUSED)
        parts = [f"{self.counts[each]} {each}" for each in verdicts if self.counts[each]]
        return f"{', '.join(parts)}." if parts else "There were no files to import."

    def _take(self, path: Path, *, named: bool) -> tuple[str, str]:
        shown = "/".join(map(readable, path.parts)).replace("//", "/")
        try:
            result = self._ingest(path)
        except (InputError, OSError) as error:
            if isinstance(error, InputError) and not (named or is_meant_as_recording(path)):
                return PASSED_OVER, f"{shown} (not a recording)"
            cause = error.strerror if isinstance(error, OSError) else error
            return REFUSED, f"{shown}: {str(cause).removeprefix(f'{readable(path.name)}: ')}"
        recording = result.recording
        self._place(recording)
        verdict = ADDED if result.created else KNOWN
        return verdict, f"{shown} ({recording.get_kind_display()} {recording.pk}, {recording})"

    def _ingest(self, path: Path) -> Ingested:
        options = self.options.to_json()
        # Suite2p's F.npy is read with the files beside it, so they are its original together.
        folder = (path.parent if path.name == "F.npy" else path).resolve()
        if not (path.exists() and is_suite2p_folder(folder)):
            return ingest(path, reading_options=options)
        with tempfile.TemporaryDirectory() as scratch:
            packed = Path(scratch, "suite2p.zip")
            pack_suite2p(folder, packed)
            # Every session's folder is called suite2p/plane0, so the name starts above it.
            parts = folder.parts[-3:] if folder.parent.name == "suite2p" else folder.parts[-1:]
            return ingest(packed, name=f"{' '.join(parts)}.zip", reading_options=options)

    def _place(self, recording: Recording) -> None:
        if self.collection and not recording.collections.filter(name=self.collection).exists():
            collection, _ = Collection.objects.get_or_create(name=self.collection)
            editing.edit(recording, collections=[*recording.collections.all(), collection])
        if self.publish and not (recording.published or recording.rejected):
            editing.edit(recording, published=True)
