"""A neuron recording's exports."""

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request

from mirdb.api.described import WITHHELD
from mirdb.api.errors import ProblemSerializer
from mirdb.api.listening.files import FileView
from mirdb.api.recordings import visible_neuron_recording
from mirdb.catalog.access_levels import require
from mirdb.catalog.models import Access
from mirdb.neurons.exports import EXPORTS, saved_name
from mirdb.neurons.runs import spike_runs


class NeuronDownload(FileView):
    @extend_schema(
        parameters=[
            OpenApiParameter("name", location="path", enum=list(EXPORTS)),
            OpenApiParameter("method", description="A finished method; by default, the default."),
        ],
        responses={(200, "*/*"): OpenApiTypes.BINARY, **WITHHELD, 404: ProblemSerializer},
    )
    def get(self, request: Request, pk: int, name: str) -> StreamingHttpResponse:
        """The spikes as CSV, or the whole recording as NPZ, MAT or NWB."""
        recording = visible_neuron_recording(request, pk)
        require(recording, request.user, Access.DOWNLOAD)
        if name not in EXPORTS:
            raise NotFound(f"There is no such export. Choose from: {', '.join(EXPORTS)}.")
        runs, method = spike_runs(recording), request.query_params.get("method")
        run = next((r for r in runs if (r.method == method if method else r.is_default)), None)
        if run is None:
            finished = ", ".join(each.method for each in runs) or "none yet"
            raise NotFound(f"That method has no result. Finished methods: {finished}.")
        disposition = content_disposition_header(True, saved_name(recording, run, name))
        return StreamingHttpResponse(
            EXPORTS[name].chunks(recording, run),
            content_type=EXPORTS[name].content_type,
            headers={"Content-Disposition": disposition, "Cache-Control": "private, no-cache"},
        )
