"""A recording's typed results in one file, for the Python library."""

import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.http import StreamingHttpResponse
from django.urls import path
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from analysis.io.packed import PACKED, pack
from analysis.registry import ANALYSES
from analysis.results.partial import partial_result
from mirdb.api.described import WITHHELD
from mirdb.api.errors import ProblemSerializer
from mirdb.api.listening.files import CHUNK_BYTES, FileView
from mirdb.api.recordings import visible_neuron_recording, visible_track
from mirdb.catalog import store
from mirdb.catalog.access_levels import require
from mirdb.catalog.models import Access, Run, Track
from mirdb.catalog.results import corrections_of, default_runs, effective_result
from mirdb.neurons.exports import packed_spikes
from mirdb.neurons.runs import default_run

# Results pass through the web server's memory, and scene analysis makes 230 MB in an hour.
LARGEST_EXTRA_BYTES = 64 << 20

_schema = extend_schema(
    responses={(200, "*/*"): OpenApiTypes.BINARY, **WITHHELD, 404: ProblemSerializer}
)


class TrackResults(FileView):
    @_schema
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """Every default result with the curators' corrections, and without the stems."""
        return _answer(_packed(_corrected_results(visible_track(request, pk))))


class NeuronResults(FileView):
    @_schema
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """The default method's spikes, with the curators' verdicts on the ROIs."""
        recording = visible_neuron_recording(request, pk)
        require(recording, request.user, Access.DOWNLOAD)
        run = default_run(recording)
        return _answer(packed_spikes(recording, run) if run else _packed({}))


def _corrected_results(track: Track) -> dict[str, Any]:
    curated, runs, results = corrections_of(track), default_runs(track), {}
    for name, analysis in ANALYSES.items():
        if analysis.on_request and _array_bytes(runs.get(name)) > LARGEST_EXTRA_BYTES:
            continue
        result = results[name] = effective_result(track, name)
        if analysis.tag and curated.get(analysis.tag.field) is not None:
            fields = {each.name for each in dataclasses.fields(analysis.result)}  # type: ignore[arg-type]
            tag = {"label": curated[analysis.tag.field], "confidence": 1.0}
            known = {key: value for key, value in tag.items() if key in fields}
            results[name] = partial_result(
                analysis.result, (vars(result) if result else {}) | known
            )
    return results


def _array_bytes(run: Run | None) -> int:
    files = store.files_of(run.manifest if run else None)
    return sum(each.size_bytes for each in files if each.name.endswith(".npy"))


def _packed(results: dict[str, Any]) -> Iterator[bytes]:
    """Written before the answer starts, so that a failure cannot pass for a short file."""
    with tempfile.TemporaryDirectory() as folder:
        pack(results, None, Path(folder, PACKED))
        file = Path(folder, PACKED).open("rb")  # noqa: SIM115

    def chunks() -> Iterator[bytes]:
        with file:
            while chunk := file.read(CHUNK_BYTES):
                yield chunk

    return chunks()


def _answer(chunks: Iterator[bytes]) -> StreamingHttpResponse:
    headers = {
        "Content-Disposition": content_disposition_header(True, PACKED),
        "Cache-Control": "private, no-cache",
    }
    return StreamingHttpResponse(chunks, content_type="application/zip", headers=headers)


urlpatterns = [
    path(f"tracks/<int:pk>/{PACKED}", TrackResults.as_view(), name="track-results"),
    path(f"neuron-recordings/<int:pk>/{PACKED}", NeuronResults.as_view(), name="neuron-results"),
]
