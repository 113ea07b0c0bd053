"""collections/, and the dashboards' figures."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView
from rest_framework.viewsets import ModelViewSet

from analysis.registry import FACETED_TAGS
from mirdb.api.described import MISSING
from mirdb.api.permissions import user_of
from mirdb.api.recordings import ID_PATTERN, seen_revision
from mirdb.catalog.models import Collection
from mirdb.review.changes import edit
from mirdb.review.collection_names import require_free
from mirdb.search.collections import visible_collections
from mirdb.search.overview import overview


class CollectionSerializer(serializers.ModelSerializer):
    track_count = serializers.IntegerField(read_only=True, default=0)
    neuron_count = serializers.IntegerField(read_only=True, default=0)

    class Meta:
        model = Collection
        fields = ("id", "name", "description", "access", "track_count", "neuron_count")


class BarSerializer(serializers.Serializer):
    label: Any = serializers.CharField()
    count = serializers.IntegerField()
    value = serializers.FloatField(help_text="Its share of the tracks, or an artist's mean score.")
    search = serializers.CharField(help_text="The query string that finds its tracks.")


class OverviewSerializer(serializers.Serializer):
    tracks = serializers.IntegerField()
    duration_s = serializers.FloatField()
    exact = serializers.BooleanField(help_text="False where the figures are estimates.")
    nasality_by_artist = BarSerializer(many=True)
    tonic = BarSerializer(many=True)
    tempo = BarSerializer(many=True)

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {
            tag.field: BarSerializer(many=True, source=f"tags.{tag.field}")
            for tag in FACETED_TAGS.values()
        }


class CollectionViewSet(ModelViewSet):
    """Only curators see a collection with nothing published. Deleting one keeps its recordings."""

    queryset = Collection.objects.none()  # tells the schema the model
    serializer_class = CollectionSerializer
    lookup_value_regex = ID_PATTERN
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]

    def get_queryset(self) -> Any:
        return visible_collections(self.request.user)

    def perform_create(self, serializer: Any) -> None:
        require_free(serializer.validated_data["name"])
        serializer.save()

    def perform_update(self, serializer: Any) -> None:
        collection = serializer.instance
        self._edit(collection, dict(serializer.validated_data))
        collection.refresh_from_db()

    def perform_destroy(self, instance: Collection) -> None:
        self._edit(instance, None)

    def _edit(self, collection: Collection, details: dict[str, str] | None) -> None:
        """Through the audit trail, so that it can be undone. None deletes the collection."""
        values = {"collection_details": {str(collection.pk): details}}
        edit(None, values, user=user_of(self.request), revision=seen_revision(self.request))

    @extend_schema(responses={200: OverviewSerializer, **MISSING})
    @action(detail=True)
    def overview(self, request: Request, pk: str) -> Response:
        """Tag shares, nasality by artist, and the distributions of tonic and tempo."""
        return Response(OverviewSerializer(overview(request.user, self.get_object())).data)


class ArchiveOverview(APIView):
    @extend_schema(responses=OverviewSerializer)
    def get(self, request: Request) -> Response:
        """A collection's overview, for the whole archive."""
        return Response(OverviewSerializer(overview(request.user)).data)
