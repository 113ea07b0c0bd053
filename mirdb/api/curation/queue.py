"""review-queue/ and tracks/ID/evidence/"""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.registry import CORRECTABLE_TAGS
from mirdb.api.curation.shared import CuratorViewSet, IdField, validated
from mirdb.api.described import CURATORS_ONLY, MISSING
from mirdb.api.permissions import IsCurator
from mirdb.api.ragas import RagaSuggestionSerializer, suggestion_of
from mirdb.api.recordings import visible_track
from mirdb.api.serializers import TrackSerializer
from mirdb.catalog.models import Track
from mirdb.review import queue


class QueueFilterSerializer(serializers.Serializer):
    scope = serializers.ChoiceField(
        list(queue.SCOPES),
        default="new",
        help_text="new: neither published nor rejected. unconfirmed: with a tag that no curator "
        "has confirmed or corrected. no-raga: with a suggestion, but no rāga in the catalog. "
        "doubted-raga: what is heard rules the catalog's rāga out.",
    )
    collection = IdField(required=False)


class ClipSerializer(serializers.Serializer):
    label: Any = serializers.CharField()
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()


class HeardSerializer(serializers.Serializer):
    value = serializers.JSONField(allow_null=True, help_text="The machine's own.")
    confidence = serializers.FloatField(allow_null=True)
    reason = serializers.CharField(help_text="Why there is no value.")
    measured = serializers.BooleanField(help_text="Whether `confidence` is a rate of being right.")
    finding = serializers.CharField(help_text="Why the value is `unknown`, where that is known.")
    clips = ClipSerializer(many=True)
    runners_up = serializers.ListField(child=serializers.FloatField())


class EvidenceSerializer(serializers.Serializer):
    track = TrackSerializer()
    tonic_hz = HeardSerializer()
    raga_suggestion = RagaSuggestionSerializer()

    def get_fields(self) -> dict[str, serializers.Field]:
        tags = {tag.field: HeardSerializer() for tag in CORRECTABLE_TAGS.values()}
        return super().get_fields() | tags


class QueueViewSet(CuratorViewSet):
    queryset = Track.objects.none()
    serializer_class = TrackSerializer

    @extend_schema(parameters=[QueueFilterSerializer])
    def list(self, request: Request) -> Response:
        """The tracks to review, the least certain first."""
        return self.paged(queue.waiting(**validated(QueueFilterSerializer, request.query_params)))


class Evidence(APIView):
    permission_classes = [IsCurator]

    @extend_schema(responses={200: EvidenceSerializer, **CURATORS_ONLY, **MISSING})
    def get(self, request: Request, pk: int) -> Response:
        """What the machine heard, and the passages to judge that by."""
        track = visible_track(request, pk)
        heard = {**queue.evidence(track), "raga_suggestion": suggestion_of(track, request.user)}
        return Response(EvidenceSerializer({"track": track, **heard}).data)
