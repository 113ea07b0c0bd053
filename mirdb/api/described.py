"""The schema of the routes that tracks and neuron recordings share, from their finders."""

from collections.abc import Iterator
from typing import Any, TypeVar

from drf_spectacular.drainage import isolate_view_method
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import (
    OpenApiParameter,
    extend_schema,
    extend_schema_serializer,
    inline_serializer,
)
from rest_framework import serializers

from mirdb.api.errors import ProblemSerializer
from mirdb.api.serializers import RunRequestSerializer, RunSerializer
from mirdb.search.filters import Choice, DateBound, Whole
from mirdb.search.finder import Finder
from mirdb.search.query import LARGEST_PAGE_SIZE

V = TypeVar("V")

REFUSED = {400: ProblemSerializer}
MISSING = {404: ProblemSerializer}
WITHHELD = {403: ProblemSerializer}  # by the recording's access, or an embargo
CURATORS_ONLY = {401: ProblemSerializer, 403: ProblemSerializer}
PAGING = [
    OpenApiParameter("page", int, description="From 1."),
    OpenApiParameter("page_size", int, description=f"At most {LARGEST_PAGE_SIZE}."),
]
SUFFIX = OpenApiParameter("suffix", location="path", enum=["csv", "json"])
REPORTS = {
    "type": "object",
    "additionalProperties": {
        "type": "object",
        "properties": {
            "status": {"type": "string", "enum": ["done", "skipped", "failed"]},
            "reason": {"type": "string"},
            "method": {"type": "string"},
            "version": {"type": "integer"},
            "parameters": {"type": "object"},
            "summary": {"type": "object"},
        },
    },
}


class FacetValueSerializer(serializers.Serializer):
    value = serializers.CharField(help_text="What to give the filter of the facet's name.")
    label: Any = serializers.CharField()
    count = serializers.IntegerField()
    selected = serializers.BooleanField()


class FacetSerializer(serializers.Serializer):
    name = serializers.CharField()
    label: Any = serializers.CharField()
    values = FacetValueSerializer(many=True)
    exact = serializers.BooleanField(help_text="False where the counts are estimates.")


def described(view: V) -> V:
    """Decorates a subclass of `RecordingViewSet`."""
    kind: Any = view
    shown, filters = kind.serializer_class, list(_parameters(kind.finder))
    page = inline_serializer(
        f"{shown.__name__.removesuffix('Serializer')}Page",
        {
            "count": serializers.IntegerField(),
            "exact": serializers.BooleanField(help_text="False where the count is an estimate."),
            "ignored": serializers.ListField(
                child=serializers.CharField(),
                help_text="Parameters that this search does not have.",
            ),
            "next": serializers.URLField(allow_null=True),
            "previous": serializers.URLField(allow_null=True),
            "results": shown(many=True),
        },
    )
    # Or the schema would wrap a list route's page in an array.
    extend_schema_serializer(many=False)(type(page))
    files = {(200, media): OpenApiTypes.BINARY for media in ("text/csv", "application/json")}
    noun = "piece" if kind.finder.of_pieces else kind.kind.label.replace(" ", "_")
    operations = {
        "list": extend_schema(
            parameters=[*filters, *PAGING], responses={200: page, **REFUSED, **MISSING}
        ),
        "facets": extend_schema(
            parameters=filters, responses={200: FacetSerializer(many=True), **REFUSED}
        ),
        "export": extend_schema(
            operation_id=f"{noun}s_export",
            parameters=[*filters, SUFFIX],
            responses={**files, **REFUSED},
        ),
        "create": extend_schema(
            request={"multipart/form-data": kind.upload_serializer},
            responses={201: shown, 200: shown, **REFUSED, **CURATORS_ONLY},
        ),
        "retrieve": extend_schema(responses={200: shown, **MISSING}),
        "partial_update": extend_schema(
            request=kind.edit_serializer,
            responses={200: shown, 409: ProblemSerializer, **REFUSED, **CURATORS_ONLY, **MISSING},
        ),
        "destroy": extend_schema(responses={204: None, **CURATORS_ONLY, **MISSING}),
        "analyses": extend_schema(responses={200: REPORTS, **MISSING}),
        "runs": extend_schema(responses={200: RunSerializer(many=True), **MISSING}),
        "request_run": extend_schema(
            request=RunRequestSerializer,
            responses={202: RunSerializer, **REFUSED, **CURATORS_ONLY, **MISSING},
        ),
    }
    for name, describe in operations.items():
        describe(isolate_view_method(view, name))  # a copy, since the other kind inherits it too
    return view


def _parameters(finder: Finder[Any]) -> Iterator[OpenApiParameter]:
    yield OpenApiParameter("q", description="Words of the metadata, in any usual spelling.")
    for each in finder.filters:
        yield OpenApiParameter(
            each.name,
            int if isinstance(each, Whole) else str,
            enum=list(each.conditions) if isinstance(each, Choice) else None,
            many=not isinstance(each, DateBound),
            explode=True,
            description=f"{each.label}: 1984, 1984-12 or 1984-12-24."
            if isinstance(each, DateBound)
            else f"{each.label}. Repeat it to allow several.",
        )
    for measure in finder.bounded:
        unit = f", in {measure.unit}" if measure.unit else ""
        for name, end in zip(measure.parameters(), ("least", "most"), strict=True):
            bounded = {"type": "number", "minimum": 0, "maximum": measure.highest}
            yield OpenApiParameter(name, bounded, description=f"{measure.label}{unit}: at {end}.")
    sorts = [sign + sort.name for sort in finder.sorts for sign in ("", "-")]
    yield OpenApiParameter("sort", enum=sorts, description="A - in front reverses the order.")
