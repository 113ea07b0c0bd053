"""tracks/"""

from collections.abc import Callable

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from mirdb.api.described import MISSING, REFUSED, described
from mirdb.api.measures import read_summaries
from mirdb.api.recordings import RecordingViewSet
from mirdb.api.serializers import TrackEditSerializer, TrackSerializer, TrackUploadSerializer
from mirdb.catalog.models import Kind, Track
from mirdb.search.query import LARGEST_PAGE_SIZE
from mirdb.search.similar import Similar, similar_melodies, similar_voices
from mirdb.search.tracks import TRACKS


class LimitSerializer(serializers.Serializer):
    limit = serializers.IntegerField(min_value=1, max_value=LARGEST_PAGE_SIZE, default=10)


class SimilarSerializer(serializers.Serializer):
    similarity = serializers.FloatField(help_text="The cosine between features: 1 is the same.")
    track = TrackSerializer()


similar_schema = extend_schema(
    parameters=[LimitSerializer],
    responses={200: SimilarSerializer(many=True), **REFUSED, **MISSING},
)


@described
class TrackViewSet(RecordingViewSet):
    kind = Kind.TRACK
    finder = TRACKS
    queryset = Track.objects.none()  # tells the schema the model
    serializer_class = TrackSerializer
    upload_serializer = TrackUploadSerializer
    edit_serializer = TrackEditSerializer

    @similar_schema
    @action(detail=True, url_path="similar-voices")
    def similar_voices(self, request: Request, pk: str) -> Response:
        """The tracks whose voice is most like this one's. Empty where it has no voice."""
        return self._similar(similar_voices)

    @similar_schema
    @action(detail=True, url_path="similar-melodies")
    def similar_melodies(self, request: Request, pk: str) -> Response:
        """The tracks whose melody, against its own tonic, is most like this one's."""
        return self._similar(similar_melodies)

    def _similar(self, find: Callable[..., list[Similar]]) -> Response:
        asked = LimitSerializer(data=self.request.query_params)
        asked.is_valid(raise_exception=True)
        found = find(self.get_object(), self.request.user, asked.validated_data["limit"])
        read_summaries([each.track for each in found])
        return Response(SimilarSerializer(found, many=True, context={"request": self.request}).data)
