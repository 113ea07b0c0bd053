"""What several of these routes need."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.generics import get_object_or_404

from mirdb.api.errors import ProblemSerializer
from mirdb.catalog.models import NeuronRecording, Roi
from mirdb.neurons.rois import SORTS, RoiQuery

PROBLEMS = {400: ProblemSerializer, 404: ProblemSerializer}
ROI_PARAMETERS = [
    OpenApiParameter("sort", enum=list(SORTS)),
    OpenApiParameter("accepted", bool),
    *(
        OpenApiParameter(name, float, description=str(field.label))
        for name, field in RoiQuery.base_fields.items()
        if name.endswith(("_min", "_max"))
    ),
]


class CurveSerializer(serializers.Serializer):
    start_s = serializers.FloatField()
    step_s = serializers.FloatField()
    values = serializers.ListField(
        child=serializers.FloatField(allow_null=True),
        help_text="Null in gaps. In a long window, each column's least and greatest.",
    )


def checked(serializer: type[serializers.Serializer], data: Any) -> dict[str, Any]:
    given = serializer(data=data)
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


def roi_at(recording: NeuronRecording, index: int | None) -> Roi:
    return get_object_or_404(recording.rois.all(), index=index)


@contextmanager
def on_disk(upload: "UploadedFile[Any]") -> Iterator[Path]:
    if isinstance(upload, TemporaryUploadedFile):
        yield Path(upload.temporary_file_path())
        return
    with tempfile.NamedTemporaryFile() as file:
        file.writelines(upload.chunks())
        file.flush()
        yield Path(file.name)
