"""What a piece takes from its tape. It is copied down, so that a query treats both alike."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.db.models import Q

from mirdb.catalog import editing, effective
from mirdb.catalog.models import Kind, Track
from mirdb.catalog.signals import recording_changed

# A piece cannot differ from its tape in these.
TAPE_WIDE = ("published", "rejected", "synthetic", "collections", "access", "embargo_until")
_OF_THE_FILE = ("file_name", "folder", "size_bytes", "rate_hz", "channels")


def is_inherited(name: str) -> bool:
    """Whether a piece may have its own value of that field, and else follows its tape."""
    return name in editing.EDITABLE[Kind.TRACK] and name not in TAPE_WIDE


def mark_own(piece_id: int, values: Mapping[str, Any]) -> None:
    """Note the fields that a curator gave a piece. A blank one follows the tape again."""
    row = Track.objects.filter(pk=piece_id)
    own = set(row.values_list("own_fields", flat=True).get()) - values.keys()
    own |= {name for name, value in values.items() if value and is_inherited(name)}
    row.update(own_fields=sorted(own))


def hand_down(ids: Iterable[int], *, corrected: Collection[int] = ()) -> None:
    """Bring the pieces among those recordings, and those of the tapes among them, up to date.

    `corrected` are the recordings whose corrections changed. The caller holds the tapes' locks.
    """
    ids = list(ids)
    named = Track.objects.filter(Q(tape__in=ids) | Q(pk__in=ids), tape__isnull=False)
    by_tape: dict[Any, list[Track]] = defaultdict(list)
    rows = Track.objects.filter(tape__in=named.values("tape")).order_by("start_s")
    for piece in rows.prefetch_related("collections"):
        by_tape[piece.tape_id].append(piece)
    for tape in Track.objects.filter(pk__in=by_tape).prefetch_related("collections"):
        if tape.pk in corrected:
            effective.refresh(tape)
        in_use = (each for each in by_tape[tape.pk] if not each.set_aside)
        for number, piece in enumerate(in_use, start=1):
            changed = _follow(piece, tape, number)
            if "tala" in changed or tape.pk in corrected or piece.pk in corrected:
                effective.refresh(piece)
            elif changed or "title" in piece.own_fields:  # it is found by its tape's title too
                recording_changed.send(Track, recording=piece)


def _follow(piece: Track, tape: Track, number: int) -> dict[str, Any]:
    names = {*editing.EDITABLE[Kind.TRACK], *_OF_THE_FILE, "deleted_at"} - {"collections"}
    wanted = {name: getattr(tape, name) for name in names}
    wanted["title"] = f"{tape.title[:280]}, piece {number}"
    changed = {
        name: value
        for name, value in wanted.items()
        if name not in piece.own_fields and value != getattr(piece, name)
    }
    if changed:
        Track.objects.filter(pk=piece.pk).update(**changed)
    if set(collections := tape.collections.all()) != set(piece.collections.all()):
        piece.collections.set(collections)
    return changed
