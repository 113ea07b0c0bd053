"""Putting a file into the archive. It is read first, so a bad one leaves nothing behind."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from django.db import IntegrityError

from analysis.errors import InputError
from analysis.io.audio import MAX_AUDIO_BYTES, NotAudio, probe_audio
from analysis.io.legacy_text import readable
from analysis.io.piece_lists import embedded_pieces
from analysis.io.sessions import SESSION_DETAILS
from analysis.io.traces import looks_like_traces
from analysis.traces import Traces
from mirdb.catalog import editing, effective, neurons, originals, pieces, repair, scheduling
from mirdb.catalog.models import Kind, NeuronRecording, Recording, Status, Track
from mirdb.catalog.plain import plain_json, plain_text
from mirdb.catalog.readers import read_apart
from mirdb.catalog.results import TRACES
from mirdb.catalog.saving import stored
from mirdb.catalog.signals import recording_changed, recording_returned
from mirdb.catalog.tagged import from_tags

# The tags that fill each column, the likeliest first.
TAGS_OF = {
    "artist": ("artist", "album_artist", "performer"),
    "album": ("album",),
    "tradition": ("tradition",),
    "raga": ("raga", "raaga", "raag", "ragam"),
    "tala": ("tala", "taala", "taal", "talam"),
}
TRADITIONS = {"carnatic": "Carnatic", "karnatic": "Carnatic", "hindustani": "Hindustani"}
LONGEST_TAG = 2000
PROBE_S_PER_MB = 0.5  # at worst it counts the packets
LARGEST_FILE_BYTES = MAX_AUDIO_BYTES


@dataclass(frozen=True)
class Ingested:
    recording: Track | NeuronRecording
    created: bool  # False when the same file was already there
    restored: bool = False  # it was in the bin, and is back, unpublished
    mended: bool = False  # the archive's copy of it, or a result, was lost


def ingest(
    path: Path,
    *,
    name: str | None = None,
    folder: str = "",
    kind: str | None = None,
    metadata: Mapping[str, Any] | None = None,
    reading_options: Mapping[str, Any] | None = None,
    user: User | None = None,
    sound_track: int | None = None,
) -> Ingested:
    """Add a track or a neuron recording, unpublished, and queue its analysis.

    Without `kind`, the content decides. `metadata` takes the fields of `editing.edit`, and wins
    over the file's own. The same file again is the same recording: it leaves the bin if it was
    there, and is tried again if it had failed. `folder` is where its owner keeps it, by which a
    sheet tells files of one name apart. It also mends whatever that recording has lost, and with
    another `sound_track` has that one analysed. Another array of traces is another recording.
    Raises InputError.
    """
    name = readable(name or path.name) or "upload"
    try:
        _require_file(path, name)
        # Probing is quick and hashing is not, so a track is refused before it is hashed.
        track = _as_track(path, name, kind, sound_track)
        sha256 = originals.digest(path)
    except OSError as error:
        raise InputError(f"{name}: it cannot be opened ({error.strerror}).") from None
    held = list(Recording.objects.filter(sha256=sha256).order_by("part"))
    known, unheld = _among(held, path, name, kind, reading_options or {})
    if known:
        if known.file_name == name and not known.folder:
            Recording.objects.filter(pk=known.pk).update(folder=_plain_folder(folder))
        mended = repair.mend_from(known.specific, path)
        if track and sound_track is not None and known.kind == Kind.TRACK:
            _choose_sound_track(known.track, track.sound_track)
        return replace(_again(known.specific, name, kind, reading_options, user), mended=mended)

    recording, traces = unheld or (
        (track, None) if track else _read_neurons(path, name, reading_options or {})
    )
    recording.part = held[-1].part + 1 if held else 0
    given = {key: value for key, value in (metadata or {}).items() if value not in ("", None)}
    try:
        columns = editing.cleaned(recording, given)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    collections = columns.pop("collections", ())
    for column, value in columns.items():
        setattr(recording, column, value)
    recording.sha256, recording.uploaded_by = sha256, user if user and user.pk else None
    _fill(recording, file_name=name, folder=_plain_folder(folder))
    try:
        _commit(recording, path, traces, collections)
    except IntegrityError:
        rival = Recording.objects.filter(sha256=sha256, part=recording.part).first()
        if rival is None:
            raise
        # It was added just now by another.
        if _array_of(rival) != _array_of(recording):
            raise InputError(
                f"{name}: another of its arrays was being added. Add this one again."
            ) from None
        return Ingested(rival.specific, created=False)
    return Ingested(recording, created=True)


def ingest_upload(upload: "UploadedFile[Any]", **options: Any) -> Ingested:
    """`ingest`, for a file that came in a request."""
    options.setdefault("name", upload.name)
    if isinstance(upload, TemporaryUploadedFile):
        return ingest(Path(upload.temporary_file_path()), **options)
    with tempfile.NamedTemporaryFile() as file:
        file.writelines(upload.chunks())
        file.flush()
        return ingest(Path(file.name), **options)


def _among(
    held: list[Recording], path: Path, name: str, kind: str | None, options: Mapping[str, Any]
) -> tuple[Recording | None, tuple[NeuronRecording, Traces] | None]:
    """Which of a file's recordings is meant, or else the array of it that none of them has."""
    held = sorted(held, key=lambda each: each.deleted_at is not None)
    if not (held and options.get("array")) or Kind.TRACK in (kind, held[0].kind):
        return next(iter(held), None), None
    if known := next((each for each in held if _array_of(each) == options["array"]), None):
        return known, None
    recording, traces = _read_neurons(path, name, options)
    array = _array_of(recording)  # it may have been named by the end of its path
    if known := next((each for each in held if _array_of(each) == array), None):
        return known, None
    _fill(recording, title=f"{recording.title} ({array})")
    return None, (recording, traces)


def _array_of(recording: Recording) -> str:
    return str(getattr(recording.specific, "reading", {}).get("array", ""))


def _again(
    recording: Track | NeuronRecording,
    name: str,
    kind: str | None,
    reading_options: Mapping[str, Any] | None,
    user: User | None,
) -> Ingested:
    if kind not in (None, recording.kind):
        raise InputError(
            f"{name}: it is not a {Kind(kind).label}. "
            f"It is already in the archive as a {recording.get_kind_display()}."
        )
    discarded = recording.deleted_at or recording.status == Status.FAILED
    if (
        discarded
        and reading_options
        and isinstance(recording, NeuronRecording)
        # Only the audit trail can keep what curators gave other cells, and this passes it by.
        and not neurons.would_lose(recording, reading_options)
    ):
        neurons.reread(recording, reading_options)
    if restored := recording.deleted_at is not None:
        with editing.revising(recording):
            was_published = recording.published
            editing.edit(recording, published=False)  # like any new upload
            editing.restore(recording)
            recording_returned.send(
                type(recording), recording=recording, user=user, was_published=was_published
            )
    if recording.status == Status.FAILED:
        scheduling.retry(recording)
    return Ingested(recording, created=False, restored=restored)


def _choose_sound_track(track: Track, sound_track: int | None) -> None:
    if sound_track != track.sound_track:
        with editing.revising(track):
            scheduling.interrupt(track)
            Track.objects.filter(pk=track.pk).update(sound_track=sound_track)
            scheduling.request_analysis(track)


def _plain_folder(folder: str) -> str:
    names = map(readable, folder.replace("\\", "/").split("/"))
    return "/".join(name for name in names if name not in ("", ".", ".."))[-1000:]


def _require_file(path: Path, name: str) -> None:
    if path.stat().st_size > LARGEST_FILE_BYTES:
        raise InputError(
            f"{name}: it is larger than the limit of {LARGEST_FILE_BYTES >> 30} GiB. "
            "Split it, or compress it."
        )
    if not path.is_file():
        raise InputError(f"{name}: it is not an ordinary file. Give a file that can be copied.")


def _as_track(path: Path, name: str, kind: str | None, sound_track: int | None) -> Track | None:
    """None for a file that is to be read as traces."""
    if kind == Kind.NEURONS:
        return None
    try:
        return _read_track(path, name, sound_track)
    except NotAudio:
        if kind == Kind.TRACK or not looks_like_traces(path):
            raise
        return None


def _read_neurons(
    path: Path, name: str, reading_options: Mapping[str, Any]
) -> tuple[NeuronRecording, Traces]:
    traces, columns = neurons.read(path, name, reading_options)
    recording = NeuronRecording(kind=Kind.NEURONS, **columns)
    keys = ("species", "area", "indicator", *SESSION_DETAILS)
    described = {key: traces.metadata.get(key, "") for key in keys}
    _fill(recording, title=Path(name).stem, **described)
    return recording, traces


def _read_track(path: Path, name: str, sound_track: int | None) -> Track:
    info = read_apart(
        probe_audio, path, name=name, s_per_mb=PROBE_S_PER_MB, sound_track=sound_track
    )
    chosen = Track.UNCHOSEN if sound_track is None else sound_track
    track = Track(
        kind=Kind.TRACK,
        duration_s=info.duration_s,
        rate_hz=info.rate_hz,
        channels=info.channels,
        sound_track=chosen if info.sound_tracks > 1 else None,
        file_tags=plain_json({key: value[:LONGEST_TAG] for key, value in info.tags.items()}),
    )
    tagged = {
        column: next((info.tags[key] for key in keys if info.tags.get(key)), "")
        for column, keys in TAGS_OF.items()
    }
    genre = info.tags.get("genre", "").lower()
    from_genre = next((name for word, name in TRADITIONS.items() if word in genre), "")
    tagged["tradition"] = tagged["tradition"] or from_genre
    derived = from_tags(info.tags)
    track.performers = derived.pop("performers", [])
    _fill(track, title=info.title or name, **tagged | derived)
    return track


def _fill(recording: Recording, **texts: str) -> None:
    """Set columns from a file's own texts, which are cut to fit and never refused."""
    for name, text in texts.items():
        column: Any = recording._meta.get_field(name)
        setattr(recording, name, plain_text(text)[: column.max_length or LONGEST_TAG])


def _commit(
    recording: Track | NeuronRecording, path: Path, traces: Traces | None, collections: Any
) -> None:
    is_track = isinstance(recording, Track)
    chapters = read_apart(embedded_pieces, path, name=recording.file_name) if is_track else []
    original = originals.keep(path, recording.sha256, recording.file_name)
    recording.original, recording.size_bytes = original.name, original.size_bytes
    with stored(traces, recording.storage_key, TRACES, beside=[original.name]) as manifest:
        recording.save()
        recording.collections.set(collections)
        if isinstance(recording, Track):
            effective.refresh(recording)
            pieces.follow_chapters(recording, chapters)
        elif traces:
            neurons.attach_traces(recording, traces, manifest)
            recording_changed.send(NeuronRecording, recording=recording)
        scheduling.announce(Recording, [recording.pk])
