"""neuron-recordings/"""

from typing import Any

from analysis.traces import ReadOptions
from mirdb.api.described import described
from mirdb.api.recordings import RecordingViewSet
from mirdb.api.serializers import (
    NeuronEditSerializer,
    NeuronRecordingSerializer,
    NeuronUploadSerializer,
)
from mirdb.catalog.models import Kind, NeuronRecording
from mirdb.search.neurons import NEURONS


@described
class NeuronRecordingViewSet(RecordingViewSet):
    kind = Kind.NEURONS
    finder = NEURONS
    queryset = NeuronRecording.objects.none()  # tells the schema the model
    serializer_class = NeuronRecordingSerializer
    upload_serializer = NeuronUploadSerializer
    edit_serializer = NeuronEditSerializer

    def reading_options(self, fields: dict[str, Any]) -> dict[str, Any]:
        return ReadOptions(
            frame_rate_hz=fields.pop("frame_rate", None),
            array=fields.pop("array", None),
            orientation=fields.pop("orientation", None),
            unit=fields.pop("unit", None),
            neuropil_factor=fields.pop("neuropil_factor", None),
        ).to_json()
