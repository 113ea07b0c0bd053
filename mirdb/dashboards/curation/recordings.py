"""The pages where recordings are added, reviewed and edited, and where edits are taken back."""

from itertools import zip_longest
from typing import Any

from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.http import HttpRequest

from analysis.registry import CORRECTABLE_TAGS
from mirdb.catalog.models import Collection, Kind, Recording, Status
from mirdb.catalog.plain import plain_text
from mirdb.dashboards.curation.frame import Context, curators_page, id_in, ids_in, page_of
from mirdb.review import queue, trail, uploads
from mirdb.review.changes import MOST_RECORDINGS
from mirdb.review.fields import RECORDING_FIELDS
from mirdb.review.fields.metadata import Flag, Text
from mirdb.review.models import Upload
from mirdb.review.sheets import columns
from mirdb.search.finder import Finder
from mirdb.search.neurons import NEURONS
from mirdb.search.query import BadQuery
from mirdb.search.suggestions import SUGGESTED
from mirdb.search.tracks import TRACKS

RECENT_UPLOADS = 20
SITTING = 500  # tracks in the queue of one page
FINDERS: dict[str, Finder[Any]] = {Kind.TRACK: TRACKS, Kind.NEURONS: NEURONS}


@curators_page("upload.html")
def upload_page(request: HttpRequest) -> Context:
    unfinished = Upload.objects.filter(user=request.user.pk, recording=None).order_by("name")
    return {
        "collections": Collection.objects.all(),
        "unfinished": [(each, uploads.received_bytes(each)) for each in unfinished],
        "recent": Recording.objects.kept().files().order_by("-id")[:RECENT_UPLOADS],
    }


def _tags() -> list[Context]:
    """Those that a curator can set, and each value with its key, if it has one."""
    return [
        {
            "field": RECORDING_FIELDS[Kind.TRACK][tag.field],
            "hint": tag.hint,
            "choices": list(zip_longest(tag.values, tag.keys)),
        }
        for tag in CORRECTABLE_TAGS.values()
    ]


@curators_page("review.html")
def review_page(request: HttpRequest) -> Context:
    scope, collection = request.GET.get("scope", ""), id_in(request, "collection")
    scope = scope if scope in queue.SCOPES else "new"
    waiting = queue.waiting(scope, collection=collection)
    analysing = (
        Recording.objects.kept()
        .files()
        .filter(kind=Kind.TRACK, status__in=(Status.QUEUED, Status.RUNNING), finished_at=None)
    )
    return {
        "scope": scope,
        "collection": collection,
        "collections": Collection.objects.all(),
        "tracks": waiting.values("id", "title", "review_confidence")[:SITTING],
        "count": waiting.count(),
        "analysing": analysing.count(),
        "tags": _tags(),
    }


@curators_page("recordings.html")
def recordings_page(request: HttpRequest) -> Context:
    """It takes the parameters of a search, or `id` once for each recording to edit."""
    named = ids_in(request, "id")
    first = Recording.objects.filter(id__in=named).first()
    kind = first.kind if first else request.GET.get("kind", "")
    kind = kind if kind in FINDERS else Kind.TRACK
    matches = _matches(request, FINDERS[kind], named)
    page = page_of(request, matches.prefetch_related("collections"))
    texts = [
        each
        for each in RECORDING_FIELDS[kind].values()
        if isinstance(each, Text) and not isinstance(each, Flag)
    ]
    return {
        "kind": kind,
        "page": page,
        "named": named,
        "ignored": [] if named else _ignored(request, FINDERS[kind]),
        "texts": texts,
        "suggested": SUGGESTED,
        "collections": Collection.objects.all(),
        "collection": id_in(request, "collection"),
        "tags": _tags(),
        "can_select_all": page.has_other_pages() and page.paginator.count <= MOST_RECORDINGS,
        "listed": {
            "revisions": dict(matches.values_list("id", "revision")[:MOST_RECORDINGS])
            | {each.pk: each.revision for each in page},
            "texts": {each.pk: {text.name: text.typed(each) for text in texts} for each in page},
        },
    }


@curators_page("sheet.html")
def sheet_page(request: HttpRequest) -> Context:
    return {"columns": list(columns.VALUES), "clear": columns.CLEAR}


@curators_page("history.html")
def history_page(request: HttpRequest) -> Context:
    recording, author = id_in(request, "recording"), request.GET.get("author", "")
    changes = trail.history(recording=recording, author=plain_text(author))
    if only := id_in(request, "change"):
        changes = trail.history(edits_listed=None).filter(pk=only)
    page = page_of(request, changes)
    return {
        "page": page,
        "changes": [
            (each, [(edit, trail.worded(edit)) for edit in each.listed], trail.undo_question(each))
            for each in page
        ],
        "recording": Recording.objects.filter(id=recording).first() if recording else None,
        "filtered": recording or author or only,
    }


@curators_page("bin.html")
def bin_page(request: HttpRequest) -> Context:
    return {"page": page_of(request, trail.binned())}


def _ignored(request: HttpRequest, finder: Finder[Any]) -> list[str]:
    return [name for name in finder.parse(request.GET).ignored if name not in ("kind", "id")]


def _matches(request: HttpRequest, finder: Finder[Any], named: list[int]) -> QuerySet[Any]:
    if named:
        return finder.model.objects.kept().filter(id__in=named).order_by("id")
    try:
        return finder.matching(finder.parse(request.GET), request.user)
    except BadQuery as error:
        raise BadRequest(error.errors) from None
