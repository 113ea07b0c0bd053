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
from mirdb.neurons.runs import default_run, is_calibrated, roi_counts, roi_warnings


class RoiSerializer(serializers.ModelSerializer):
    warning = serializers.SerializerMethodField()
    calibrated = serializers.SerializerMethodField(
        help_text="If not, rate_hz is not in spikes a second, and there is no count."
    )
    count = serializers.SerializerMethodField(help_text="Expected spikes in the imaged time.")
    count_low = serializers.SerializerMethodField(
        help_text="With count_high, it holds the true count nine times in ten."
    )
    count_high = serializers.SerializerMethodField()

    class Meta:
        model = Roi
        fields = (
            *("index", "name", "accepted", "accepted_in_file"),
            *("noise", "rate_hz", "event_count", "warning"),
            *("calibrated", "count", "count_low", "count_high"),
        )

    def get_warning(self, roi: Roi) -> str:
        return str(self.context["warnings"].get(roi.index, ""))

    def get_calibrated(self, roi: Roi) -> bool:
        return bool(self.context.get("calibrated"))

    def get_count(self, roi: Roi) -> float | None:
        return self._counted(roi, "count")

    def get_count_low(self, roi: Roi) -> float | None:
        return self._counted(roi, "low")

    def get_count_high(self, roi: Roi) -> float | None:
        return self._counted(roi, "high")

    def _counted(self, roi: Roi, part: str) -> float | None:
        return getattr(self.context.get("counts", {}).get(roi.index), part, None)


class Rois(ListAPIView):
    serializer_class = RoiSerializer
    queryset = Roi.objects.none()  # tells the schema the model

    @extend_schema(parameters=ROI_PARAMETERS, responses={200: RoiSerializer(many=True), **PROBLEMS})
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """The ROIs, with the default method's rate, count and noise level for each."""
        recording = visible_neuron_recording(request, kwargs["pk"])
        page = self.paginate_queryset(selected_rois(recording, request.query_params))
        run = default_run(recording)
        context = {
            "warnings": roi_warnings(recording),
            "calibrated": is_calibrated(run),
            "counts": roi_counts(run, [roi.index for roi in page or ()]),
        }
        rois = RoiSerializer(page, many=True, context=context)
        return self.get_paginated_response(rois.data)
