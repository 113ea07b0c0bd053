"""pieces/ and tracks/ID/pieces/"""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.urls import path, re_path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.errors import InputError
from mirdb.api.described import CURATORS_ONLY, MISSING, REFUSED, described
from mirdb.api.errors import ProblemSerializer
from mirdb.api.permissions import user_of
from mirdb.api.recordings import ID_PATTERN, RecordingViewSet, visible_track
from mirdb.api.serializers import (
    TRACK_DETAILS,
    PerformerSerializer,
    RevisionSerializer,
    TrackEditSerializer,
    TrackSerializer,
    TrackUploadSerializer,
)
from mirdb.catalog.inheritance import is_inherited
from mirdb.catalog.models import Kind, Track
from mirdb.catalog.pieces import pieces_of
from mirdb.review.changes import edit
from mirdb.review.fields import RECORDING_FIELDS
from mirdb.review.models import Change
from mirdb.review.sheets.pieces import read_pieces
from mirdb.search.tracks import PIECES

_ANSWERS = {409: ProblemSerializer, **REFUSED, **CURATORS_ONLY, **MISSING}


class PieceSerializer(TrackSerializer):
    """A stretch of a tape, or a whole track that is not parted."""

    track = serializers.SerializerMethodField(help_text="The id of the file that it lies in.")
    end_s = serializers.FloatField(read_only=True)

    class Meta(TrackSerializer.Meta):
        fields = ("id", "track", "start_s", "end_s", *TrackSerializer.Meta.fields[1:])

    def get_track(self, piece: Track) -> int:
        return int(piece.tape_id or piece.pk)


class NewPieceSerializer(serializers.ModelSerializer):
    """For the schema only. Fields that are left out stay as they are."""

    id = serializers.IntegerField(required=False, help_text="Otherwise the piece that lay there.")
    start_s = serializers.FloatField(min_value=0)
    end_s = serializers.FloatField(required=False, help_text="Otherwise the next one's start.")
    title = serializers.CharField(required=False, allow_blank=True)
    performers = PerformerSerializer(many=True, required=False)

    class Meta:
        model = Track
        fields = ("id", "start_s", "end_s", "title", *filter(is_inherited, TRACK_DETAILS))


class PieceListSerializer(serializers.Serializer):
    file = serializers.FileField(
        allow_empty_file=True, help_text="A cue sheet, chapters, Audacity labels or a spreadsheet."
    )
    keep_extra = serializers.BooleanField(
        default=False, help_text="Keep other columns as extra fields, which visitors can read."
    )


class ImportedSerializer(serializers.Serializer):
    id = serializers.IntegerField(allow_null=True, help_text="The change's, if anything changed.")
    revisions = serializers.DictField(child=serializers.IntegerField())
    left_out = serializers.ListField(child=serializers.CharField(), help_text="A sheet's columns.")


@described
class PieceViewSet(RecordingViewSet):
    kind = Kind.TRACK
    finder = PIECES
    queryset = Track.objects.none()  # tells the schema the model
    serializer_class = PieceSerializer
    upload_serializer = TrackUploadSerializer
    edit_serializer = TrackEditSerializer

    def get_queryset(self) -> Any:
        return super().get_queryset().pieces()


class TrackPieces(APIView):
    takes_a_list = True  # as its JSON body

    @extend_schema(responses={200: PieceSerializer(many=True), **MISSING})
    def get(self, request: Request, pk: int) -> Response:
        """A tape's pieces in order. A track that is not parted is its own one piece."""
        return _listed(request, visible_track(request, pk))

    @extend_schema(
        parameters=[RevisionSerializer],
        request={"application/json": NewPieceSerializer(many=True)},
        responses={200: PieceSerializer(many=True), **_ANSWERS},
    )
    def put(self, request: Request, pk: int) -> Response:
        """Set the whole list, as one change that can be undone. Reanalysis leaves it alone."""
        track = visible_track(request, pk)
        given = request.data.get("pieces") if isinstance(request.data, Mapping) else request.data
        if not isinstance(given, list):
            raise InputError("Send a JSON list of pieces, each with start_s and end_s.")
        _set(request, track, list(map(_settable, given)))
        return _listed(request, track)


class PieceImport(APIView):
    @extend_schema(
        parameters=[RevisionSerializer],
        request={"multipart/form-data": PieceListSerializer},
        responses={200: ImportedSerializer, **_ANSWERS},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Set a tape's pieces from a file, as one change. With any fault, nothing changes."""
        track, asked = visible_track(request, pk), PieceListSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        file, keep_extra = asked.validated_data["file"], asked.validated_data["keep_extra"]
        with tempfile.NamedTemporaryFile() as copy:
            copy.writelines(file.chunks())
            copy.flush()
            listed, left_out = read_pieces(
                Path(copy.name), track, name=file.name, keep_extra=keep_extra
            )
        change = _set(request, track, listed)
        revisions = {track.pk: track.revision}
        return Response({"id": change and change.pk, "revisions": revisions, "left_out": left_out})


def _settable(given: Any) -> Any:
    """Without what is only shown, so that a list can be sent back as it came."""
    if not isinstance(given, Mapping):
        return given
    shown = set(PieceSerializer.Meta.fields) - {"id", "start_s", "end_s", "access"}
    shown -= RECORDING_FIELDS[Kind.TRACK].keys()
    shown |= {"access"} if "own_access" in given else set()
    return {name: value for name, value in given.items() if name not in shown}


def _set(request: Request, track: Track, listed: list[Any]) -> Change | None:
    seen = RevisionSerializer(data=request.query_params)
    seen.is_valid(raise_exception=True)
    revision = seen.validated_data.get("revision")
    return edit(track, {"pieces": listed}, user=user_of(request), revision=revision)


def _listed(request: Request, track: Track) -> Response:
    pieces = pieces_of(track).prefetch_related("collections", "tape__collections")
    return Response(PieceSerializer(pieces, many=True, context={"request": request}).data)


def _view(**actions: Any) -> Any:
    return PieceViewSet.as_view(actions)


urlpatterns = [
    path("tracks/<int:pk>/pieces/", TrackPieces.as_view(), name="track-pieces"),
    path("tracks/<int:pk>/pieces/import/", PieceImport.as_view(), name="track-pieces-import"),
    path("pieces/", _view(get="list"), name="piece-list"),
    path("pieces/facets/", _view(get="facets"), name="piece-facets"),
    re_path(r"^pieces/export\.(?P<suffix>csv|json)$", _view(get="export"), name="piece-export"),
    re_path(
        rf"^pieces/(?P<pk>{ID_PATTERN})/$",
        _view(get="retrieve", patch="partial_update"),
        name="piece-detail",
    ),
]
