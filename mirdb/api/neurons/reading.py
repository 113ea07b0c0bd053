"""Previewing how a file is read, and reading a stored one another way."""

from dataclasses import asdict, replace
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.traces import ORIENTATIONS, UNITS, ReadOptions
from mirdb.api.neurons.shared import PROBLEMS, CurveSerializer, checked, on_disk
from mirdb.api.permissions import IsCurator, user_of
from mirdb.api.recordings import seen_revision, visible_neuron_recording
from mirdb.api.serializers import NeuronRecordingSerializer
from mirdb.catalog import curated_rois, originals
from mirdb.neurons.preview import preview
from mirdb.review.changes import edit


def _option(help_text: str) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, help_text=help_text)


class ReadOptionsSerializer(serializers.Serializer):
    frame_rate = serializers.FloatField(required=False, allow_null=True, help_text="In Hz.")
    array = _option("Where the file holds several.")
    orientation = _option(f"Where the ROIs are: {' or '.join(ORIENTATIONS)}.")
    unit = _option(f"One of: {', '.join(UNITS)}.")
    neuropil_factor = serializers.FloatField(
        required=False, allow_null=True, help_text="The share of neuropil to subtract; else 0.7."
    )


class PreviewRequestSerializer(ReadOptionsSerializer):
    file = serializers.FileField()


class TraceSampleSerializer(serializers.Serializer):
    name = serializers.CharField()
    dff = CurveSerializer()


class ReadingPreviewSerializer(serializers.Serializer):
    needs = serializers.CharField(
        allow_null=True, help_text="frame_rate_hz or array, if that must be given first."
    )
    message = serializers.CharField()
    arrays = serializers.ListField(child=serializers.CharField())
    reading = serializers.DictField(allow_null=True)
    rois = serializers.IntegerField()
    frames = serializers.IntegerField()
    frame_rate_hz = serializers.FloatField(allow_null=True)
    rejected = serializers.IntegerField(help_text="ROIs that the file itself rejects.")
    warnings = serializers.ListField(child=serializers.CharField())
    samples = TraceSampleSerializer(many=True)


class UploadPreview(APIView):
    permission_classes = [IsCurator]

    @extend_schema(
        request={"multipart/form-data": PreviewRequestSerializer},
        responses={200: ReadingPreviewSerializer, **PROBLEMS},
    )
    def post(self, request: Request) -> Response:
        """How an upload with these options would be read. Nothing is stored."""
        given = checked(PreviewRequestSerializer, request.data)
        with on_disk(given["file"]) as path:
            return Response(asdict(preview(path, given["file"].name, _options(given))))


class StoredReading(APIView):
    permission_classes = [IsCurator]

    @extend_schema(
        parameters=[ReadOptionsSerializer], responses={200: ReadingPreviewSerializer, **PROBLEMS}
    )
    def get(self, request: Request, pk: int) -> Response:
        """How the original would be read with these options. Nothing changes."""
        recording = visible_neuron_recording(request, pk)
        options = _options(checked(ReadOptionsSerializer, request.query_params))
        with originals.local_copy(recording) as path:
            seen = preview(path, recording.file_name, options)
        if seen.reading and (lost := curated_rois.at_stake(recording, seen.reading.to_json())):
            warning = (
                f"These are other ROIs, so saving sets aside {lost}. "
                "They come back on Undo, or when the present array and orientation are read again."
            )
            seen = replace(seen, warnings=(warning, *seen.warnings))
        return Response(asdict(seen))

    @extend_schema(
        request=ReadOptionsSerializer, responses={200: NeuronRecordingSerializer, **PROBLEMS}
    )
    def put(self, request: Request, pk: int) -> Response:
        """Read the original with these options and analyse it again. It can be undone."""
        recording = visible_neuron_recording(request, pk)
        options = _options(checked(ReadOptionsSerializer, request.data))
        values = {"reading_options": options.to_json()}
        edit(recording, values, user=user_of(request), revision=seen_revision(request))
        recording.refresh_from_db()
        return Response(NeuronRecordingSerializer(recording, context={"request": request}).data)


def _options(given: dict[str, Any]) -> ReadOptions:
    return ReadOptions.from_json(given | {"frame_rate_hz": given.get("frame_rate")})
