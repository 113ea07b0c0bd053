"""The files that can be had of a track. Listing them reads none of them."""

import mimetypes
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import PurePosixPath

from mirdb.catalog import originals, store
from mirdb.catalog.access import Viewer
from mirdb.catalog.access_levels import allows
from mirdb.catalog.models import Access, Run, Track
from mirdb.catalog.results import with_a_result
from mirdb.catalog.store.sounds import form_for
from mirdb.catalog.whole_stems import piece_file
from mirdb.listening.annotations import Annotation, annotations_of

EVERYTHING = "everything.zip"
CHUNK_BYTES = 1 << 18
PIECES_AT_ONCE = 256
LONGEST_TITLE_BYTES = 150  # with the rest of the name, under the 255 that file systems allow
UNFIT_FOR_NAMES = re.compile(r'[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069<>:"/\\|?*;%\s]+')


@dataclass(frozen=True)
class Download:
    name: str
    group: str
    title: str
    content_type: str
    chunks: Callable[[], Iterator[bytes]]
    file: store.StoredFile | None = None  # where it is stored as it is sent
    build: Callable[[], store.StoredFile] | None = None  # or else what makes such a file

    def as_file(self) -> store.StoredFile | None:
        return self.build() if self.build else self.file


def downloads_of(track: Track, *, with_sound: bool = True) -> list[Download]:
    runs = list(track.runs.filter(with_a_result(track)))
    sounds = _sounds(track, runs) if with_sound else ()
    parts = [*sounds, *map(_encoded, annotations_of(track, runs))]
    everything = partial(_everything, parts, track)
    return [*parts, Download(EVERYTHING, "", "Everything", "application/zip", everything)]


def downloads_for(track: Track, user: Viewer) -> list[Download]:
    """Where the sound is withheld from that person, it is in no file, nor in the zip."""
    return downloads_of(track, with_sound=allows(track, user, Access.DOWNLOAD))


def saved_name(track: Track, name: str) -> str:
    """What a download is called on the user's disk."""
    return f"{_plain_title(track)}.{name}"


def _plain_title(track: Track) -> str:
    fit = UNFIT_FOR_NAMES.sub(" ", track.title).encode()[:LONGEST_TITLE_BYTES]
    return fit.decode(errors="ignore").strip(" .-") or f"track {track.pk}"


def _sounds(track: Track, runs: Sequence[Run]) -> Iterator[Download]:
    suffix = PurePosixPath(track.file_name).suffix.lower()
    # The name that it came with may lie, and must not make a browser take it for a page.
    is_sound = (mimetypes.types_map.get(suffix) or "audio/").startswith(("audio/", "video/"))
    name = (
        f"original{suffix}" if is_sound and re.fullmatch(r"\.[a-z0-9]{1,5}", suffix) else "original"
    )
    if track.tape_id:
        form, cut = form_for(track.channels), partial(piece_file, track)
        yield Download(
            f"piece.{form}", "Recording", "piece", f"audio/{form}", _read(cut), build=cut
        )
    else:
        yield _stored(name, "Recording", "original file", originals.file_of(track))
    for run in sorted(runs, key=lambda run: not run.is_default):
        kind = "Stems" if run.analysis == "separation" else run.analysis.capitalize()
        group = kind if run.is_default else f"{kind} by {run.method}"
        manifest = run.holder.manifest
        for field, is_built in store.sound_fields(manifest).items():
            form = form_for(store.sound_layout(manifest, field)["channels"])
            name, file = f"{field}{_variant(run)}.{form}", partial(run.file, field)
            if is_built or track.tape_id:
                yield Download(name, group, field, f"audio/{form}", _read(file), build=file)
            else:
                yield _stored(name, group, field, file())


def _variant(run: Run) -> str:
    return "" if run.is_default else f".{run.method}"


def _stored(name: str, group: str, title: str, file: store.StoredFile) -> Download:
    return Download(name, group, title, file.content_type, _read(lambda: file), file)


def _read(file: Callable[[], store.StoredFile]) -> Callable[[], Iterator[bytes]]:
    def chunks() -> Iterator[bytes]:
        with file().open() as content:
            yield from content.chunks(CHUNK_BYTES)

    return chunks


def _encoded(annotation: Annotation) -> Download:
    def chunks() -> Iterator[bytes]:
        pieces = annotation.text()
        # Writers give a line at a time, and each chunk sent costs a system call.
        while batch := list(islice(pieces, PIECES_AT_ONCE)):
            yield "".join(batch).encode()

    content_type = f"{annotation.content_type}; charset=utf-8"
    return Download(annotation.name, annotation.group, annotation.title, content_type, chunks)


class _Outlet(list[bytes]):
    """Takes what `zipfile` writes, for the response to pass on."""

    def write(self, data: bytes) -> int:
        self.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass

    def drained(self) -> bytes:
        data = b"".join(self)
        self.clear()
        return data


def _everything(parts: Sequence[Download], track: Track) -> Iterator[bytes]:
    """What is lost or cannot be built is found before the answer starts, which can then say so."""
    for part in parts:
        if file := part.as_file():
            file.open().close()
    return _zipped(parts, track)


def _zipped(parts: Sequence[Download], track: Track) -> Iterator[bytes]:
    """A zip made as it is sent, so that neither memory nor disk grows with the track."""
    outlet = _Outlet()
    made_at = (track.finished_at or track.created_at).timetuple()[:6]
    with zipfile.ZipFile(outlet, "w") as archive:
        for part in parts:
            entry = zipfile.ZipInfo(f"{_plain_title(track)}/{part.name}", made_at)
            file = part.as_file()
            entry.compress_type = zipfile.ZIP_STORED if file else zipfile.ZIP_DEFLATED
            entry.file_size = file.size_bytes if file else 0  # decides on Zip64
            entry.external_attr = 0o644 << 16
            with archive.open(entry, "w") as member:
                for chunk in part.chunks():
                    member.write(chunk)
                    yield outlet.drained()
    yield outlet.drained()
