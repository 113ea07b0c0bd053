"""A recording's reference and its Dublin Core record, and a passage of a track as a file."""

from dataclasses import asdict

from django.http import FileResponse, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.errors import InputError
from mirdb.api.curation.shared import validated
from mirdb.api.described import MISSING, REFUSED, WITHHELD
from mirdb.api.errors import ProblemSerializer
from mirdb.api.listening.files import FileView
from mirdb.api.recordings import visible_neuron_recording, visible_track
from mirdb.catalog.access_levels import require
from mirdb.catalog.citing import Passage, cite, site_of
from mirdb.catalog.models import Access, Track
from mirdb.catalog.standards import Entry, dublin_core
from mirdb.listening.clips import LONGEST_CLIP_S, clip_of
from mirdb.listening.downloads import saved_name
from mirdb.review.annotating import passage_in
from mirdb.throttling import Allowance, address_of

_CLIPS = Allowance(30, 60)  # for each address


class PassageSerializer(serializers.Serializer):
    start_s = serializers.FloatField(min_value=0, required=False, help_text="Otherwise 0.")
    end_s = serializers.FloatField(min_value=0, required=False, help_text="Otherwise the end.")


class CitedMethodSerializer(serializers.Serializer):
    analysis = serializers.CharField()
    method = serializers.CharField()
    version = serializers.IntegerField()


class CitationSerializer(serializers.Serializer):
    url = serializers.URLField(help_text="It lasts through edits, partings and restores.")
    text = serializers.CharField()
    bibtex = serializers.CharField()
    methods = CitedMethodSerializer(many=True)


class TrackCitation(APIView):
    @extend_schema(
        parameters=[PassageSerializer], responses={200: CitationSerializer, **REFUSED, **MISSING}
    )
    def get(self, request: Request, pk: int) -> Response:
        """A reference to a track or piece, or to a passage of it."""
        track = visible_track(request, pk)
        return Response(asdict(cite(track, site_of(request), _passage(request, track))))


class NeuronCitation(APIView):
    @extend_schema(responses={200: CitationSerializer, **MISSING})
    def get(self, request: Request, pk: int) -> Response:
        """A reference to a neuron recording."""
        return Response(asdict(cite(visible_neuron_recording(request, pk), site_of(request))))


class TrackRecord(FileView):
    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.STR, **MISSING})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The catalog entry as Dublin Core."""
        record = dublin_core(self.entry(request, pk), site_of(request), request.user)
        return HttpResponse(
            record, "application/xml", headers={"Cache-Control": "private, no-cache"}
        )

    def entry(self, request: Request, pk: int) -> Entry:
        return visible_track(request, pk)


class NeuronRecord(TrackRecord):
    def entry(self, request: Request, pk: int) -> Entry:
        return visible_neuron_recording(request, pk)


class Clip(FileView):
    @extend_schema(
        parameters=[PassageSerializer],
        responses={(200, "*/*"): OpenApiTypes.BINARY, 429: ProblemSerializer}
        | (REFUSED | WITHHELD | MISSING),
    )
    def get(self, request: Request, pk: int) -> FileResponse:
        """A passage of up to an hour, as 16-bit FLAC."""
        track = visible_track(request, pk)
        require(track, request.user, Access.DOWNLOAD)
        start_s, end_s = _passage(request, track) or (0, track.duration_s)
        if not 0.01 <= end_s - start_s <= LONGEST_CLIP_S:
            raise InputError("A clip lasts from 0.01 s to an hour. Give start_s and end_s.")
        if wait_s := _CLIPS.take(address_of(request)):
            raise Throttled(wait_s, "Each clip is made for you, so only 30 a minute.")
        file, form = clip_of(track, start_s, end_s)
        return FileResponse(
            file,
            as_attachment=True,
            filename=saved_name(track, f"{start_s:g}-{end_s:g}s.{form}"),
            content_type=f"audio/{form}",
            headers={"Cache-Control": "private, no-cache"},
        )


def _passage(request: Request, track: Track) -> Passage | None:
    if not (asked := validated(PassageSerializer, request.query_params)):
        return None
    return passage_in(track, asked.get("start_s", 0), asked.get("end_s", track.duration_s))
