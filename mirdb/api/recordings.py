"""The routes that tracks and neuron recordings share."""

from array import array
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any
from urllib.parse import quote

from django.http import QueryDict, StreamingHttpResponse
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.viewsets import GenericViewSet

from mirdb.api import exported
from mirdb.api.described import FacetSerializer
from mirdb.api.pagination import Pages
from mirdb.api.permissions import user_of
from mirdb.api.serializers import RevisionSerializer, RunRequestSerializer, RunSerializer
from mirdb.catalog.ingest import ingest_upload
from mirdb.catalog.models import Kind, NeuronRecording, Track
from mirdb.catalog.neurons import options_not_taken
from mirdb.catalog.results import reports
from mirdb.catalog.scheduling import request_method
from mirdb.review.changes import edit
from mirdb.search.export import as_csv, as_json
from mirdb.search.finder import Finder
from mirdb.search.query import Query

# Any longer number would overflow the database's integers.
ID_PATTERN = "[0-9]{1,18}"
EXPORT_BATCH = 1_000


def visible_track(request: Request, pk: int) -> Track:
    return get_object_or_404(Track.objects.visible_to(request.user), id=pk)


def visible_neuron_recording(request: Request, pk: int) -> NeuronRecording:
    return get_object_or_404(NeuronRecording.objects.visible_to(request.user), id=pk)


def seen_revision(request: Request) -> int | None:
    """The `revision` that any request to edit may carry, so as to overwrite nothing newer."""
    given = request.data.get("revision") if isinstance(request.data, Mapping) else None
    seen = RevisionSerializer(data={"revision": given})
    seen.is_valid(raise_exception=True)
    revision: int | None = seen.validated_data["revision"]
    return revision


def _in_batches(matches: Any) -> Iterator[Any]:
    """No cursor stays open, since a download that pauses gives up its database connection."""
    ids = array("q", matches.prefetch_related(None).values_list("pk", flat=True).iterator())
    for start in range(0, len(ids), EXPORT_BATCH):
        yield matches.filter(pk__in=ids[start : start + EXPORT_BATCH].tolist())


class RecordingViewSet(GenericViewSet):
    kind: Kind
    finder: Finder[Any]
    upload_serializer: type[Serializer]
    edit_serializer: type[Serializer]

    lookup_value_regex = ID_PATTERN
    pagination_class = None  # the finder pages

    def get_queryset(self) -> Any:
        return self.finder.model.objects.visible_to(self.request.user)

    def reading_options(self, fields: dict[str, Any]) -> dict[str, Any] | None:
        """Take from an upload's fields those that say how to read the file."""
        return None

    def list(self, request: Request) -> Response:
        """Search. Only curators see what is unpublished."""
        query = self.finder.parse(request.query_params)
        found = self.finder.search(query, request.user)
        if query.page > 1 and not found.recordings:
            raise NotFound(Pages.invalid_page_message)

        def link(page: int) -> str:
            return request.build_absolute_uri(request.path) + query.url(page=page).rstrip("?")

        return Response(
            {
                "count": found.count,
                "exact": found.exact,
                "ignored": query.ignored,
                "next": link(query.page + 1) if found.has_next else None,
                "previous": link(query.page - 1) if query.page > 1 else None,
                "results": self.get_serializer(found.recordings, many=True).data,
            }
        )

    @action(detail=False)
    def facets(self, request: Request) -> Response:
        """How many matches have each value. A facet is counted without its own filter."""
        query = self.finder.parse(request.query_params)
        facets = self.finder.facets(query, request.user)
        return Response(FacetSerializer(facets, many=True).data, headers=_ignored(query))

    def export(self, request: Request, suffix: str) -> StreamingHttpResponse:
        """Every match of a search, as a file."""
        query = self.finder.parse(request.query_params)
        matches = self.finder.matching(query, request.user)
        serializer: Any = self.get_serializer(many=True)
        rows = chain.from_iterable(map(serializer.to_representation, _in_batches(matches)))
        if suffix == "csv":
            columns = exported.columns(serializer.child.fields, matches)
            lines = as_csv(columns, map(exported.cells, rows))
        else:
            lines = as_json(rows)
        name = f"{Kind(self.kind).label.replace(' ', '-')}s.{suffix}"
        return StreamingHttpResponse(
            lines,
            content_type="text/csv; charset=utf-8" if suffix == "csv" else "application/json",
            headers={"Content-Disposition": f'attachment; filename="{name}"', **_ignored(query)},
        )

    def create(self, request: Request) -> Response:
        """Add a file, unpublished, and queue its analysis. A file already there gets 200."""
        upload = self.upload_serializer(data=request.data)
        upload.is_valid(raise_exception=True)
        fields = {name: value for name, value in upload.validated_data.items() if value != ""}
        file, options = fields.pop("file"), self.reading_options(fields)
        ingested = ingest_upload(
            file,
            folder=fields.pop("folder", ""),
            sound_track=fields.pop("sound_track", None),
            kind=self.kind,
            metadata=fields,
            reading_options=options,
            user=user_of(request),
        )
        shown = self.get_serializer(ingested.recording.specific).data
        if ingested.created:
            return Response(shown, status.HTTP_201_CREATED)
        ignored = _not_taken(ingested.recording.specific, fields, options or {})
        return Response({**shown, "restored": ingested.restored, "ignored": ignored})

    def retrieve(self, request: Request, pk: str) -> Response:
        """One recording. `status` tells how far its analysis is."""
        return Response(self.get_serializer(self.get_object()).data)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Edit, publish or correct. The change enters the audit trail, and can be undone."""
        recording, values = self.get_object(), _plain(request.data)
        values.pop("revision", None)
        edit(recording, values, user=user_of(request), revision=seen_revision(request))
        recording.refresh_from_db()
        return Response(self.get_serializer(recording).data)

    def destroy(self, request: Request, pk: str) -> Response:
        """Move it to the bin, from which it can be restored."""
        edit(self.get_object(), {"deleted": True}, user=user_of(request))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @action(detail=True)
    def analyses(self, request: Request, pk: str) -> Response:
        """What each analysis's default method found, as in result.json."""
        return Response(reports(self.get_object()))

    @action(detail=True)
    def runs(self, request: Request, pk: str) -> Response:
        """The outcome of every method that has been run or asked for."""
        return Response(RunSerializer(self.get_object().runs.all(), many=True).data)

    @runs.mapping.post
    def request_run(self, request: Request, pk: str) -> Response:
        """Queue another method. Its result will stand beside the default's."""
        recording, asked = self.get_object(), RunRequestSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        run = request_method(recording, **asked.validated_data)
        return Response(RunSerializer(run).data, status.HTTP_202_ACCEPTED)


def _ignored(query: Query) -> dict[str, str]:
    """For answers whose body has no place for them."""
    names = ", ".join(quote(name[:40]) for name in query.ignored[:20])
    return {"Ignored-Parameters": names} if names else {}


def _plain(data: Any) -> dict[str, Any]:
    """A form's fields, as JSON would give them."""
    if not isinstance(data, QueryDict):
        return dict(data)
    return {name: data.getlist(name) if name == "collections" else data[name] for name in data}


def _not_taken(known: Any, details: dict[str, Any], options: dict[str, Any]) -> list[str]:
    """What came with a file that was already there, and differs from what its recording has."""
    texts = {name: value for name, value in details.items() if isinstance(value, str)}
    return [
        *(name for name, value in texts.items() if getattr(known, name, value) != value),
        *options_not_taken(known, options),
    ]
