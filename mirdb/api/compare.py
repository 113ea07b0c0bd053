"""compare/"""

from django.http import HttpResponse
from django.urls import path
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.errors import InputError
from mirdb.api.curation.shared import IdField, validated
from mirdb.api.described import MISSING, REFUSED
from mirdb.api.listening.files import FileView
from mirdb.search import comparing
from mirdb.search.export import as_csv
from mirdb.search.finder import LONGEST_VALUE


class SidesSerializer(serializers.Serializer):
    track = serializers.ListField(child=IdField(), default=list, help_text="Tracks or pieces.")
    singer = serializers.ListField(
        child=serializers.CharField(max_length=LONGEST_VALUE), default=list
    )
    raga = serializers.CharField(
        max_length=LONGEST_VALUE,
        default="",
        allow_blank=True,
        help_text="Of the singers' pieces, only those catalogued in it.",
    )


class SideBySideSerializer(serializers.Serializer):
    bins_cents = serializers.ListField(child=serializers.IntegerField())
    sides = serializers.ListField(
        child=serializers.DictField(),
        help_text="Tracks, then singers: the `pieces` heard, a `histogram`, and the `svaras`.",
    )
    nasality = serializers.ListField(
        child=serializers.DictField(),
        help_text="For each `scale`, each side's scores. Two scales cannot be compared.",
    )


class Comparison(APIView):
    @extend_schema(
        parameters=[SidesSerializer], responses={200: SideBySideSerializer, **REFUSED, **MISSING}
    )
    def get(self, request: Request) -> Response:
        """The intonation, gamakas and nasality of up to four pieces or singers."""
        return Response(_figures(request))


class ComparisonTable(FileView):
    @extend_schema(
        parameters=[SidesSerializer],
        responses={(200, "text/csv"): OpenApiTypes.STR, **REFUSED, **MISSING},
    )
    def get(self, request: Request, table: str) -> HttpResponse:
        """One figure of a comparison."""
        lines = as_csv(comparing.TABLES[table], comparing.rows(table, _figures(request)))
        headers = {
            "Content-Disposition": content_disposition_header(True, f"compare-{table}.csv"),
            "Cache-Control": "private, no-cache",
        }
        return HttpResponse(lines, "text/csv; charset=utf-8", headers=headers)


def _figures(request: Request) -> comparing.Figures:
    asked, sides = validated(SidesSerializer, request.query_params), []
    if not 1 <= len(asked["track"]) + len(asked["singer"]) <= comparing.MOST_SIDES:
        raise InputError(f"Give from 1 to {comparing.MOST_SIDES} of track and singer, together.")
    for pk in asked["track"]:
        if not (side := comparing.track_side(pk, request.user)):
            raise NotFound(f"There is no track {pk}.")
        if side.pieces[0].piece_count:
            raise InputError(f"Track {pk} is a whole tape. Give one of tracks/{pk}/pieces/.")
        sides.append(side)
    for name in asked["singer"]:
        if not (side := comparing.singer_side(name, request.user, asked["raga"])):
            raise NotFound(f"There is no piece sung by “{name}”.")
        sides.append(side)
    return comparing.figures(sides)


urlpatterns = [
    path("compare/", Comparison.as_view(), name="compare"),
    *(
        path(f"compare/{each}.csv", ComparisonTable.as_view(), {"table": each}, f"compare-{each}")
        for each in comparing.TABLES
    ),
]
