"""The data of the plots, cut down to a window of time and a width."""

import math
from dataclasses import asdict

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.neurons.shared import PROBLEMS, ROI_PARAMETERS, CurveSerializer, checked, roi_at
from mirdb.api.recordings import visible_neuron_recording
from mirdb.neurons.curves import roi_curves
from mirdb.neurons.population import picture
from mirdb.neurons.rois import selected_rois
from mirdb.neurons.window import Window


def _a_number(value: float) -> None:
    if math.isnan(value):
        raise serializers.ValidationError("Give a time in seconds.")


class TraceWindowSerializer(serializers.Serializer):
    start_s = serializers.FloatField(required=False, validators=[_a_number])
    end_s = serializers.FloatField(required=False, validators=[_a_number])
    width = serializers.IntegerField(required=False, min_value=10, max_value=4000)


class PopulationWindowSerializer(TraceWindowSerializer):
    offset = serializers.IntegerField(default=0, min_value=0, help_text="ROIs to pass over.")
    limit = serializers.IntegerField(required=False, min_value=1, help_text="ROIs to show.")


class PictureSerializer(serializers.Serializer):
    rows = serializers.IntegerField()
    columns = serializers.IntegerField()
    rois_per_row = serializers.IntegerField()
    names = serializers.ListField(child=serializers.CharField(), help_text="Each row's first ROI.")
    indices = serializers.ListField(child=serializers.IntegerField())
    start_s = serializers.FloatField(help_text="The first column's centre.")
    step_s = serializers.FloatField()
    heat = serializers.CharField(
        help_text="Rows x columns bytes in base 64: 0 at rest, 254 at the ROI's peak, 255 in a gap."
    )
    raster = serializers.CharField(allow_null=True, help_text="Likewise, the events in each cell.")
    rejected = serializers.ListField(
        child=serializers.BooleanField(), help_text="For each row, whether all its ROIs are."
    )


class InferenceSerializer(serializers.Serializer):
    method = serializers.CharField()
    calibrated = serializers.BooleanField()
    rate_hz = CurveSerializer()
    events_s = serializers.ListField(child=serializers.FloatField())


class RoiCurvesSerializer(serializers.Serializer):
    dff = CurveSerializer()
    methods = InferenceSerializer(many=True)
    true_spikes_s = serializers.ListField(child=serializers.FloatField(), allow_null=True)


class Population(APIView):
    @extend_schema(
        parameters=[PopulationWindowSerializer, *ROI_PARAMETERS],
        responses={200: PictureSerializer, **PROBLEMS},
    )
    def get(self, request: Request, pk: int) -> Response:
        """The heat map and the raster of the ROIs that rois/ lists for the same parameters."""
        recording = visible_neuron_recording(request, pk)
        asked = checked(PopulationWindowSerializer, request.query_params)
        rois = list(selected_rois(recording, request.query_params).values_list("index", "name"))
        shown = rois[asked.pop("offset") :][: asked.pop("limit", None)]
        return Response(asdict(picture(recording, shown, Window(**asked))))


class Curves(APIView):
    @extend_schema(
        parameters=[TraceWindowSerializer], responses={200: RoiCurvesSerializer, **PROBLEMS}
    )
    def get(self, request: Request, pk: int, index: int) -> Response:
        """One ROI's dF/F, every finished method's rate and events, and the recorded spikes."""
        recording = visible_neuron_recording(request, pk)
        window = Window(**checked(TraceWindowSerializer, request.query_params))
        return Response(asdict(roi_curves(recording, roi_at(recording, index), window)))
