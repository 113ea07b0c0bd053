"""A recording's ROIs. Verdicts are set by PATCH on the recording, with {"rois": {index: bool}}."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from mirdb.api.neurons.shared import PROBLEMS, ROI_PARAMETERS
from mirdb.api.recordings import visible_neuron_recording
from mirdb.catalog.models import Roi
from mirdb.neurons.rois import selected_rois
from mirdb.neurons.runs import roi_warnings


class RoiSerializer(serializers.ModelSerializer):
    warning = serializers.SerializerMethodField()

    class Meta:
        model = Roi
        fields = (
            *("index", "name", "accepted", "accepted_in_file"),
            *("noise", "rate_hz", "event_count", "warning"),
        )

    def get_warning(self, roi: Roi) -> str:
        return str(self.context["warnings"].get(roi.index, ""))


class Rois(ListAPIView):
    serializer_class = RoiSerializer
    queryset = Roi.objects.none()  # tells the schema the model

    @extend_schema(parameters=ROI_PARAMETERS, responses={200: RoiSerializer(many=True), **PROBLEMS})
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """The ROIs, with the default method's rate and noise level for each."""
        recording = visible_neuron_recording(request, kwargs["pk"])
        page = self.paginate_queryset(selected_rois(recording, request.query_params))
        rois = RoiSerializer(page, many=True, context={"warnings": roi_warnings(recording)})
        return self.get_paginated_response(rois.data)
