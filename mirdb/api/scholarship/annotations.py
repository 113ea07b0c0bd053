"""tracks/ID/annotations/"""

import numpy as np
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.exceptions import NotFound, PermissionDenied
from rest_framework.permissions import IsAuthenticated, IsAuthenticatedOrReadOnly
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.errors import InputError
from analysis.io.audacity import audacity_text
from analysis.io.labels import Label, read_labels
from analysis.io.layers import Layer
from analysis.io.sonic_visualiser import svl_text
from mirdb.api.curation.shared import validated
from mirdb.api.described import CURATORS_ONLY, MISSING, REFUSED
from mirdb.api.listening.files import FileView
from mirdb.api.permissions import user_of
from mirdb.api.recordings import visible_track
from mirdb.catalog.access import is_curator
from mirdb.catalog.models import Annotation, Track
from mirdb.listening.downloads import saved_name
from mirdb.review import annotating
from mirdb.review.annotating import Note

_LARGEST_FILE_BYTES = 2 << 20
_PROBLEMS = REFUSED | CURATORS_ONLY | MISSING


class AnnotationSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    start_s = serializers.FloatField(min_value=0)
    end_s = serializers.FloatField(min_value=0, required=False, help_text="Otherwise the start.")
    text = serializers.CharField(max_length=Annotation.LONGEST_TEXT)
    public = serializers.BooleanField(default=False, help_text="Otherwise only you can read it.")
    author = serializers.CharField(read_only=True)
    own = serializers.BooleanField(read_only=True, help_text="Whether you wrote it.")
    made_at = serializers.DateTimeField(read_only=True)


class LabelFileSerializer(serializers.Serializer):
    file = serializers.FileField(
        allow_empty_file=True, help_text="Audacity labels, or a Sonic Visualiser layer."
    )
    public = serializers.BooleanField(default=False)


class Annotations(APIView):
    permission_classes = [IsAuthenticatedOrReadOnly]

    @extend_schema(responses={200: AnnotationSerializer(many=True), **MISSING})
    def get(self, request: Request, pk: int) -> Response:
        """The public notes and your own, in order of time."""
        notes = annotating.notes_on(visible_track(request, pk), request.user)
        return Response(AnnotationSerializer(notes, many=True).data)

    @extend_schema(request=AnnotationSerializer, responses={201: AnnotationSerializer, **_PROBLEMS})
    def post(self, request: Request, pk: int) -> Response:
        """Write a note on a passage. Any member may."""
        track, asked = visible_track(request, pk), validated(AnnotationSerializer, request.data)
        label = Label(asked["start_s"], asked.get("end_s", asked["start_s"]), asked["text"])
        (note,) = annotating.add(track, [label], public=asked["public"], user=user_of(request))
        return Response(AnnotationSerializer(note).data, status.HTTP_201_CREATED)


class OneAnnotation(APIView):
    permission_classes = [IsAuthenticated]

    @extend_schema(request=AnnotationSerializer, responses={200: AnnotationSerializer, **_PROBLEMS})
    def patch(self, request: Request, pk: int, id: int) -> Response:
        """Change a note of your own."""
        track, note = _readable(request, pk, id)
        if not note.own:
            raise PermissionDenied("Only its author may change a note.")
        asked = AnnotationSerializer(data=request.data, partial=True)
        asked.is_valid(raise_exception=True)
        changed = annotating.change(track, note, asked.validated_data, user=user_of(request))
        return Response(AnnotationSerializer(changed).data)

    @extend_schema(responses={204: None, **CURATORS_ONLY, **MISSING})
    def delete(self, request: Request, pk: int, id: int) -> Response:
        """Remove a note of your own. A curator may remove any public one."""
        track, note = _readable(request, pk, id)
        if not (note.own or is_curator(request.user)):
            raise PermissionDenied("Only its author or a curator may remove a note.")
        annotating.remove(track, note, user=user_of(request))
        return Response(status=status.HTTP_204_NO_CONTENT)


class AnnotationImport(APIView):
    permission_classes = [IsAuthenticated]

    @extend_schema(
        request={"multipart/form-data": LabelFileSerializer},
        responses={201: AnnotationSerializer(many=True), **_PROBLEMS},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Make a note of each label that is not one already. It answers with the new ones."""
        track, asked = visible_track(request, pk), validated(LabelFileSerializer, request.data)
        file = asked["file"]
        if file.size > _LARGEST_FILE_BYTES:
            raise InputError(f"{file.name}: it is over {_LARGEST_FILE_BYTES >> 20} MiB. Split it.")
        labels = read_labels(file.read(), name=file.name)
        try:
            notes = annotating.add_new(track, labels, public=asked["public"], user=user_of(request))
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None
        return Response(AnnotationSerializer(notes, many=True).data, status.HTTP_201_CREATED)


class AnnotationExport(FileView):
    @extend_schema(
        operation_id="tracks_annotations_export",
        parameters=[OpenApiParameter("form", location="path", enum=["txt", "svl"])],
        responses={(200, "*/*"): OpenApiTypes.BINARY, **MISSING},
    )
    def get(self, request: Request, pk: int, form: str) -> HttpResponse:
        """The notes that you can read, as Audacity labels or as a Sonic Visualiser layer."""
        track = visible_track(request, pk)
        notes = annotating.notes_on(track, request.user)
        starts_s, ends_s = np.array([(n.start_s, n.end_s) for n in notes]).reshape(-1, 2).T
        texts = tuple(each.text for each in notes)
        layer = Layer("annotations", "regions", starts_s, ends_s, np.zeros_like(starts_s), texts)
        if form == "txt":
            lines, content_type = audacity_text(layer), "text/plain"
        elif form == "svl":
            lines, content_type = svl_text(layer, track.rate_hz), "application/xml"
        else:
            raise NotFound("There is no such export. Choose from: txt, svl.")
        name = saved_name(track, f"annotations.{form}")
        headers = {
            "Content-Disposition": content_disposition_header(True, name),
            "Cache-Control": "private, no-cache",
        }
        return HttpResponse("".join(lines), f"{content_type}; charset=utf-8", headers=headers)


def _readable(request: Request, pk: int, number: int) -> tuple[Track, Note]:
    track = visible_track(request, pk)
    for note in annotating.notes_on(track, request.user):
        if note.id == number:
            return track, note
    raise NotFound("This track has no such note.")
