"""A recording's trials, and its spikes around them."""

from typing import Any

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.listening.files import FileView
from mirdb.api.neurons.shared import PROBLEMS, checked, on_disk, roi_at
from mirdb.api.permissions import user_of
from mirdb.api.recordings import seen_revision, visible_neuron_recording
from mirdb.catalog import originals
from mirdb.neurons.trials import alignment, attach_trials, described, figures, table_csv
from mirdb.review.changes import edit


def _numbers(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(allow_null=True), **options)


def _texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


def _counts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.IntegerField(), **options)


class TrialsSerializer(serializers.Serializer):
    start_s = _numbers()
    stop_s = _numbers()
    conditions = _texts(help_text="One for each trial.")
    levels = _texts(help_text="Each condition once, in order.")
    condition_name = serializers.CharField(allow_blank=True)
    warning = serializers.CharField(allow_blank=True)


class TrialsUploadSerializer(serializers.Serializer):
    file = serializers.FileField(
        required=False, help_text="A table or an NWB file. Otherwise the recording's own NWB file."
    )
    condition = serializers.CharField(
        required=False, allow_blank=True, help_text="The heading of the conditions' column."
    )


class TrialWindowSerializer(serializers.Serializer):
    before_s = serializers.FloatField(required=False)
    after_s = serializers.FloatField(required=False)
    bin_s = serializers.FloatField(required=False)
    response_s = serializers.FloatField(required=False, help_text="What the tuning curve covers.")


class ResponseQuerySerializer(TrialWindowSerializer):
    roi = serializers.IntegerField(
        required=False, min_value=0, help_text="An ROI's index. Otherwise the population."
    )


class AverageSerializer(serializers.Serializer):
    rate_hz = _numbers()
    sem_hz = _numbers()
    trials = _counts(help_text="Those that were seen.")


class TrialResponseSerializer(serializers.Serializer):
    name = serializers.CharField()
    conditions = _texts()
    times_s = _numbers(help_text="The bins' centres, from the trial's start.")
    trial_numbers = _counts()
    trial_conditions = _texts()
    rates_hz = serializers.ListField(child=_numbers(), help_text="Trials x bins; null in gaps.")
    event_trials = _counts(help_text="Rows of rates_hz.")
    event_times_s = _numbers()
    psth = AverageSerializer(many=True, help_text="One for each condition.")
    tuning = AverageSerializer()


class AlignedSerializer(serializers.Serializer):
    response = TrialResponseSerializer(allow_null=True, help_text="Null without trials or spikes.")


class TrialsView(APIView):
    @extend_schema(responses={200: TrialsSerializer, **PROBLEMS})
    def get(self, request: Request, pk: int) -> Response:
        """The trials' times and conditions."""
        return Response(described(visible_neuron_recording(request, pk)))

    @extend_schema(
        request={"multipart/form-data": TrialsUploadSerializer},
        responses={200: TrialsSerializer, **PROBLEMS},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Attach trials in place of any others. The change can be undone."""
        recording = visible_neuron_recording(request, pk)
        given = checked(TrialsUploadSerializer, request.data)
        file = given.get("file")
        if not file and recording.reading.get("format") != "NWB":
            raise serializers.ValidationError({"file": ["Choose a table or an NWB file."]})
        with on_disk(file) if file else originals.local_copy(recording) as path:
            attach_trials(
                recording,
                path,
                file.name if file else recording.file_name,
                condition=given.get("condition"),
                user=user_of(request),
                revision=seen_revision(request),
            )
        return Response(described(recording))

    @extend_schema(responses={204: None, **PROBLEMS})
    def delete(self, request: Request, pk: int) -> Response:
        """Take the trials away."""
        recording = visible_neuron_recording(request, pk)
        edit(recording, {"trials": None}, user=user_of(request), revision=seen_revision(request))
        return Response(status=status.HTTP_204_NO_CONTENT)


class Aligned(APIView):
    @extend_schema(
        parameters=[ResponseQuerySerializer], responses={200: AlignedSerializer, **PROBLEMS}
    )
    def get(self, request: Request, pk: int) -> Response:
        """The raster, the PSTH and the tuning curve of one ROI, or of the population."""
        recording = visible_neuron_recording(request, pk)
        asked = checked(ResponseQuerySerializer, request.query_params)
        roi = roi_at(recording, asked.pop("roi")) if "roi" in asked else None
        aligned = alignment(recording, **asked)
        return Response({"response": aligned and figures(aligned, roi)})


class AlignedTable(FileView):
    table = ""

    @extend_schema(
        parameters=[TrialWindowSerializer],
        responses={(200, "text/csv"): OpenApiTypes.STR, **PROBLEMS},
    )
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """For every ROI. Without trials or spikes, it has only its headings."""
        recording = visible_neuron_recording(request, pk)
        aligned = alignment(recording, **checked(TrialWindowSerializer, request.query_params))
        disposition = content_disposition_header(True, f"recording-{pk}.{self.table}.csv")
        return StreamingHttpResponse(
            table_csv(aligned, self.table),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": disposition, "Cache-Control": "private, no-cache"},
        )
