"""Flagging a second copy of a performance to curators. A worker seeks each new contour once."""

import time
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from mirdb.catalog.models import Asset, Status, Track
from mirdb.catalog.results import pieces_in_use
from mirdb.jobs.models import Task
from mirdb.jobs.queue import submit
from mirdb.phrases import contours
from mirdb.phrases.models import CopyCheck, SecondCopy

if TYPE_CHECKING:
    from analysis.phrases.copies import Copy

_TURN_S = 120  # after which the recordings that wait for this worker go first


def flags(track: Track | None = None) -> QuerySet[SecondCopy]:
    """Those between pieces that are in use, dismissed or not. A tape has its pieces'."""
    in_use = Track.objects.kept().pieces().filter(set_aside=False)
    found = SecondCopy.objects.filter(piece__in=in_use, other__in=in_use)
    if track:
        its = Track.objects.filter(Q(pk=track.pk) | Q(tape=track.pk))
        found = found.filter(Q(piece__in=its) | Q(other__in=its))
    return found.select_related("piece__tape", "other__tape")


def on_asset_saved(instance: Asset, raw: bool = False, **_: Any) -> None:
    if instance.name == contours.RECIPE.name and not raw:
        transaction.on_commit(_request_check, robust=True)


def check_new() -> None:
    """One task serves all the contours that are new, so that the index is loaded once for them."""
    from analysis.phrases.copies import find_copies

    new = list(_unchecked().order_by("-recording_id").values_list("pk", flat=True))
    index = contours.current_index()
    deadline = time.monotonic() + _TURN_S
    for pk in new:
        if time.monotonic() > deadline:
            return _request_check()
        asset = _unchecked().filter(pk=pk).first()
        if asset and asset.recording_id in (keys := set(index)):
            piece = asset.recording
            same_tape = pieces_in_use(piece.tape) if piece.tape else []
            others = keys - {piece.pk, *(each.pk for each in same_tape)}
            _record(asset, find_copies(contours.read(asset), index, allowed=others))


def _unchecked() -> QuerySet[Asset]:
    done = CopyCheck.objects.filter(
        piece=OuterRef("recording"), fingerprint=OuterRef("fingerprint")
    )
    return contours.of_pieces().exclude(Exists(done))


def _request_check() -> None:
    tasks = Task.objects.filter(function=f"{__name__}:{check_new.__name__}")
    if tasks.filter(status=Status.QUEUED).exists() or contours.of_pieces()[:2].count() < 2:
        return
    tasks.filter(status__in=(Status.DONE, Status.FAILED)).delete()
    submit(check_new, label="Looking for second copies")


@transaction.atomic
def _record(asset: Asset, copies: "list[Copy]") -> None:
    """A pair is flagged once, whichever way round it was found, and stays dismissed."""
    pk, found = asset.recording_id, {copy.key: asdict(copy) for copy in copies}
    rows = Track.objects.select_for_update(no_key=True).filter(pk__in=[pk, *found])
    if pk not in (existing := {each.pk for each in rows.order_by("pk")}):
        return
    SecondCopy.objects.filter(piece=pk, dismissed=False).exclude(other__in=found).delete()
    for other in existing - {pk}:
        if not SecondCopy.objects.filter(piece=other, other=pk).exists():
            del found[other]["key"]
            SecondCopy.objects.update_or_create(piece_id=pk, other_id=other, defaults=found[other])
    CopyCheck.objects.update_or_create(piece_id=pk, defaults={"fingerprint": asset.fingerprint})
