"""uploads/"""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.traces import ORIENTATIONS, UNITS, ChoiceNeeded, ReadOptions
from mirdb.api.curation.shared import OUTDATED, CuratorViewSet, validated
from mirdb.api.described import CURATORS_ONLY, MISSING, REFUSED
from mirdb.api.errors import ProblemSerializer
from mirdb.api.permissions import user_of
from mirdb.api.serializers import FolderField, SoundTrackField
from mirdb.catalog.models import Recording
from mirdb.catalog.neurons import options_not_taken
from mirdb.review import uploads
from mirdb.review.models import Upload

FULL = {507: ProblemSerializer}
OFFSET = OpenApiParameter(
    "Upload-Offset", int, "header", required=True, description="The upload's received_bytes."
)


class BeginSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=300)
    folder = FolderField()
    size_bytes = serializers.IntegerField(min_value=0)
    key = serializers.CharField(
        max_length=200,
        default="",
        allow_blank=True,
        help_text="Such as the time the file was last changed. With the same name, size and key "
        "you get your unfinished upload back.",
    )


class FinishSerializer(serializers.Serializer):
    collection = serializers.CharField(max_length=200, default="", allow_blank=True)
    frame_rate = serializers.FloatField(source="frame_rate_hz", required=False, help_text="In Hz.")
    array = serializers.CharField(required=False)
    orientation = serializers.ChoiceField(ORIENTATIONS, required=False)
    unit = serializers.ChoiceField(UNITS, required=False)
    neuropil_factor = serializers.FloatField(
        required=False, allow_null=True, help_text="The share of neuropil to subtract; else 0.7."
    )
    sound_track = SoundTrackField()


class AddedSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(source="get_kind_display")

    class Meta:
        model = Recording
        fields = ("id", "kind", "title", "status")


class NeedSerializer(serializers.Serializer):
    option = serializers.CharField(help_text="frame_rate or array: finish again with it.")
    choices = serializers.ListField(child=serializers.CharField())
    message = serializers.CharField()


class ResumableUploadSerializer(serializers.ModelSerializer):
    received_bytes = serializers.SerializerMethodField()
    recording = AddedSerializer(allow_null=True)
    needs = NeedSerializer(
        required=False, help_text="Where traces cannot be read without a choice."
    )
    ignored = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="Options that a file which was already there is not read by.",
    )

    class Meta:
        model = Upload
        fields = (
            "id",
            "name",
            "size_bytes",
            "received_bytes",
            "recording",
            "created",
            "restored",
            "needs",
            "ignored",
        )

    def get_received_bytes(self, upload: Upload) -> int:
        return uploads.received_bytes(upload)


def _answers(*statuses: int) -> dict[int, Any]:
    return dict.fromkeys(statuses, ResumableUploadSerializer) | REFUSED | CURATORS_ONLY | FULL


class UploadViewSet(CuratorViewSet):
    queryset = Upload.objects.select_related("recording").order_by("-touched_at")
    serializer_class = ResumableUploadSerializer
    lookup_value_regex = "[0-9a-f-]{36}"

    def get_queryset(self) -> Any:
        return super().get_queryset().filter(user=self.request.user.pk)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, uploads.NoRoom):
            return Response({"detail": str(exc)}, status.HTTP_507_INSUFFICIENT_STORAGE)
        return super().handle_exception(exc)

    def list(self, request: Request) -> Response:
        """Your unfinished uploads. Each is kept for a week after its last piece."""
        return self.paged(self.get_queryset().filter(recording=None))

    @extend_schema(request=BeginSerializer, responses=_answers(201, 200))
    def create(self, request: Request) -> Response:
        """Begin to send a file in pieces, or find how far it got."""
        upload, is_new = uploads.begin(user_of(request), **validated(BeginSerializer, request.data))
        return self._shown(upload, status.HTTP_201_CREATED if is_new else status.HTTP_200_OK)

    def retrieve(self, request: Request, id: str) -> Response:
        """After a dropped connection, `received_bytes` says where to go on."""
        return self._shown(self.get_object())

    @extend_schema(
        parameters=[OFFSET],
        request={"application/octet-stream": OpenApiTypes.BINARY},
        responses=_answers(200) | MISSING | OUTDATED,
    )
    def partial_update(self, request: Request, id: str) -> Response:
        """Send the next piece, of any size. Whatever arrives of it is kept."""
        upload = self.get_object()
        offset, length = (_count(request, each) for each in (OFFSET.name, "Content-Length"))
        if request.stream:
            uploads.append(upload, offset, request.stream, length)
        return self._shown(upload)

    @extend_schema(request=FinishSerializer, responses=_answers(201, 200) | MISSING | OUTDATED)
    @action(detail=True, methods=["post"])
    def finish(self, request: Request, id: str) -> Response:
        """Add the whole file to the archive, unpublished. Its content decides its kind."""
        upload, asked = self.get_object(), validated(FinishSerializer, request.data)
        collection, sound_track = asked.pop("collection"), asked.pop("sound_track", None)
        options = ReadOptions(**asked).to_json()
        try:
            uploads.finish(
                upload, reading_options=options, collection=collection, sound_track=sound_track
            )
        except ChoiceNeeded as need:
            option = need.option.removesuffix("_hz")
            needs = {"option": option, "choices": need.choices, "message": str(need)}
            return Response({**self.get_serializer(upload).data, "needs": needs})
        if upload.created:
            return self._shown(upload, status.HTTP_201_CREATED)
        ignored = options_not_taken(upload.recording, options)
        return Response({**self.get_serializer(upload).data, "ignored": ignored})

    def destroy(self, request: Request, id: str) -> Response:
        """Give an upload up."""
        uploads.discard(self.get_object())
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _shown(self, upload: Upload, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(upload).data, code)


def _count(request: Request, header: str) -> int:
    text = request.headers.get(header, "")
    if not text.isdecimal() or len(text) > 18:
        raise ValidationError({"detail": f"Send the header {header}, as a number of bytes."})
    return int(text)
