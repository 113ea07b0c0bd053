"""Electrically recorded spikes, and each method's measures against them."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.neurons.shared import PROBLEMS, checked, on_disk, roi_at
from mirdb.api.permissions import user_of
from mirdb.api.recordings import seen_revision, visible_neuron_recording
from mirdb.catalog.models import NeuronRecording, Roi
from mirdb.neurons.runs import method_measures
from mirdb.neurons.truth import attach_truth, remove_truth


class OneRoiSerializer(serializers.Serializer):
    roi = serializers.IntegerField(required=False, min_value=0, help_text="One ROI's index.")


class TruthUploadSerializer(OneRoiSerializer):
    file = serializers.FileField(help_text="Spike times, or counts per frame.")


class MethodMeasuresSerializer(serializers.Serializer):
    method = serializers.CharField()
    rois = serializers.IntegerField(help_text="Those with recorded spikes, which the means cover.")
    correlation = serializers.FloatField(help_text="With the raw counts, in 40 ms bins.")
    auc = serializers.FloatField()
    f_measure = serializers.FloatField(help_text="Of the events, within 50 ms.")
    true_spikes = serializers.IntegerField()
    expected_spikes = serializers.FloatField()
    calibrated = serializers.BooleanField(help_text="If not, expected_spikes has no unit.")


class GroundTruthView(APIView):
    @extend_schema(
        parameters=[OneRoiSerializer],
        responses={200: MethodMeasuresSerializer(many=True), **PROBLEMS},
    )
    def get(self, request: Request, pk: int) -> Response:
        """How every finished method measures against the recorded spikes."""
        recording = visible_neuron_recording(request, pk)
        roi = _roi(recording, checked(OneRoiSerializer, request.query_params))
        return Response(_measures(recording, roi))

    @extend_schema(
        request={"multipart/form-data": TruthUploadSerializer},
        responses={200: MethodMeasuresSerializer(many=True), **PROBLEMS},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Attach recorded spikes. The change enters the audit trail, and can be undone."""
        recording = visible_neuron_recording(request, pk)
        given = checked(TruthUploadSerializer, request.data)
        roi, user = _roi(recording, given), user_of(request)
        with on_disk(given["file"]) as path:
            attach_truth(
                recording,
                path,
                given["file"].name,
                roi=roi,
                user=user,
                revision=seen_revision(request),
            )
        return Response(_measures(recording, roi))

    @extend_schema(parameters=[OneRoiSerializer], responses={204: None, **PROBLEMS})
    def delete(self, request: Request, pk: int) -> Response:
        """Take the recorded spikes of one ROI, or of all, away."""
        recording = visible_neuron_recording(request, pk)
        roi = _roi(recording, checked(OneRoiSerializer, request.query_params))
        remove_truth(recording, roi=roi, user=user_of(request), revision=seen_revision(request))
        return Response(status=status.HTTP_204_NO_CONTENT)


def _measures(recording: NeuronRecording, roi: Roi | None) -> list[dict[str, Any]]:
    return [asdict(each) for each in method_measures(recording, roi)]


def _roi(recording: NeuronRecording, given: dict[str, Any]) -> Roi | None:
    return roi_at(recording, given["roi"]) if "roi" in given else None
