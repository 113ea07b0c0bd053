"""A track's files."""

from itertools import chain

from django.http import HttpResponseBase, StreamingHttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.described import WITHHELD
from mirdb.api.errors import ProblemSerializer
from mirdb.api.listening.files import FileView, file_response
from mirdb.api.recordings import visible_track
from mirdb.catalog.access_levels import require
from mirdb.catalog.models import Access
from mirdb.listening.downloads import Download, downloads_for, downloads_of, saved_name


class DownloadSerializer(serializers.Serializer):
    name = serializers.CharField()
    group = serializers.CharField()
    title = serializers.CharField()
    content_type = serializers.CharField()
    url = serializers.SerializerMethodField()

    def get_url(self, download: Download) -> str:
        path = reverse("api:track-download", args=[self.context["pk"], download.name])
        return str(self.context["request"].build_absolute_uri(path))


class DownloadsView(APIView):
    @extend_schema(responses={200: DownloadSerializer(many=True), 404: ProblemSerializer})
    def get(self, request: Request, pk: int) -> Response:
        """The files that can be had of this track, with the curators' corrections in them."""
        downloads = downloads_for(visible_track(request, pk), request.user)
        context = {"request": request, "pk": pk}
        return Response(DownloadSerializer(downloads, many=True, context=context).data)


class DownloadView(FileView):
    @extend_schema(
        responses={(200, "*/*"): OpenApiTypes.BINARY, **WITHHELD, 404: ProblemSerializer}
    )
    def get(self, request: Request, pk: int, name: str) -> HttpResponseBase:
        """One of the files that downloads/ lists. Sounds take range requests."""
        track = visible_track(request, pk)
        downloads = {each.name: each for each in downloads_for(track, request.user)}
        if name not in downloads:
            if any(each.name == name for each in downloads_of(track)):
                require(track, request.user, Access.DOWNLOAD)
            raise NotFound(f"This track has no such file. Choose from: {', '.join(downloads)}.")
        download = downloads[name]
        response: HttpResponseBase
        if file := download.as_file():
            response = file_response(request, file)
        else:
            # A result that cannot be read fails on the first chunk, while an error can be sent.
            chunks = download.chunks()
            whole = chain([next(chunks, b"")], chunks)
            response = StreamingHttpResponse(whole, content_type=download.content_type)
            response["Cache-Control"] = "private, no-cache"
        response["Content-Disposition"] = content_disposition_header(True, saved_name(track, name))
        return response
