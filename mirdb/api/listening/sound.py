"""A track's sound, in a form that browsers play."""

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request

from analysis.results.stems import STEM_NAMES
from analysis.suite import ANALYSES
from mirdb.api.described import WITHHELD
from mirdb.api.errors import ProblemSerializer
from mirdb.api.listening.files import FileView, file_response
from mirdb.api.recordings import visible_track
from mirdb.catalog.access_levels import require
from mirdb.catalog.models import Access, Asset, Run, Track
from mirdb.catalog.results import asset
from mirdb.catalog.store import StoredFile
from mirdb.listening import previews

# A player asks for "the rest" and then reads at the speed of the music, which would hold one of
# the server's threads for the whole concert. Given less, it asks again.
LONGEST_OPEN_RANGE = 1 << 20
WEBM = {(status, "audio/webm"): OpenApiTypes.BINARY for status in (200, 206)}
FLAC = {(status, "audio/flac"): OpenApiTypes.BINARY for status in (200, 206)}
CASA_METHODS = [method.name for method in ANALYSES["casa"].methods]


class StemSerializer(serializers.Serializer):
    stem = serializers.ChoiceField(STEM_NAMES, required=False, help_text="One stem, as FLAC.")
    casa = serializers.ChoiceField(
        CASA_METHODS, required=False, help_text="What that method of scene analysis keeps, as FLAC."
    )


class AudioView(FileView):
    @extend_schema(
        parameters=[StemSerializer], responses={**WEBM, **FLAC, **WITHHELD, 404: ProblemSerializer}
    )
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """The recording as Opus in WebM, whatever its own format. It takes range requests."""
        track, asked = visible_track(request, pk), StemSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        is_lossless = any(asked.validated_data.values())
        require(track, request.user, Access.DOWNLOAD if is_lossless else Access.LISTEN)
        if stem := asked.validated_data.get("stem"):
            return _playing(request, finished_run(track, "separation").file(stem))
        if method := asked.validated_data.get("casa"):
            return _playing(request, finished_run(track, "casa", method).file("resynthesis"))
        return _playing(request, preview(track, previews.RECORDING).file("sound"))


class StemsView(FileView):
    @extend_schema(responses={**WEBM, **WITHHELD, 404: ProblemSerializer})
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """The mixer's file: vocals, percussion and other as three channels of Opus."""
        track = visible_track(request, pk)
        require(track, request.user, Access.LISTEN)
        return _playing(request, preview(track, previews.STEMS).file("sound"))


def preview(track: Track, name: str) -> Asset:
    if built := asset(track, name):
        return built
    raise NotFound("The worker has not made this yet. See the track's status.")


def finished_run(track: Track, analysis: str, method: str | None = None) -> Run:
    """That method's, or else the default's."""
    runs = track.runs.filter(analysis=analysis, status=Run.Status.DONE)
    if run := (runs.filter(method=method) if method else runs.filter(is_default=True)).first():
        return run
    if analysis == "separation":
        raise NotFound("This track has no stems. See its analyses.")
    raise NotFound(
        f"This track has no result of {analysis}={method}. See its runs, or ask for one."
    )


def _playing(request: Request, file: StoredFile) -> HttpResponseBase:
    return file_response(request, file, longest_open_range=LONGEST_OPEN_RANGE)
