"""methods/, model-cards/ and tag-models/"""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from mirdb.api.curation.shared import CuratorViewSet, IdField, validated
from mirdb.api.described import CURATORS_ONLY, MISSING, REFUSED
from mirdb.api.permissions import user_of
from mirdb.api.recordings import seen_revision
from mirdb.catalog.models import Refit
from mirdb.jobs.models import Task
from mirdb.review import cards, refits
from mirdb.review.changes import edit

TAG = OpenApiParameter("tag", str, "path", enum=refits.TAGS)


class MethodUseSerializer(serializers.Serializer):
    analysis = serializers.CharField()
    name = serializers.CharField()
    version = serializers.IntegerField()
    description = serializers.CharField()
    is_default = serializers.BooleanField()
    runs = serializers.IntegerField(help_text="Stored results of this version.")
    older_runs = serializers.IntegerField()
    cards = serializers.ListField(child=serializers.CharField())


class CardSerializer(serializers.Serializer):
    name = serializers.CharField()
    markdown = serializers.CharField()


class RefitReportSerializer(serializers.Serializer):
    score = serializers.FloatField(help_text="Mean recall of both classes, on artists left out.")
    current_score = serializers.FloatField(help_text="That of the model in use at the time.")
    compared_with = serializers.IntegerField(allow_null=True, help_text="Null: the shipped model.")
    labels = serializers.IntegerField()
    artists = serializers.IntegerField()


class RefitSerializer(serializers.ModelSerializer):
    report = RefitReportSerializer()
    usable = serializers.SerializerMethodField(help_text="False after an upgrade of the model.")

    class Meta:
        model = Refit
        fields = ("id", "method", "version", "created_at", "usable", "report")

    def get_usable(self, refit: Refit) -> bool:
        return refits.is_usable(refit)


class TaskSerializer(serializers.ModelSerializer):
    class Meta:
        model = Task
        fields = ("id", "status", "error")


class TagModelSerializer(serializers.Serializer):
    tag = serializers.CharField()
    adopted = serializers.IntegerField(
        source="adopted.pk", allow_null=True, help_text="A refit's id, or null: the shipped model."
    )
    labels = serializers.IntegerField(help_text="Tracks whose tag a curator has given.")
    labels_needed = serializers.DictField(
        child=serializers.IntegerField(), source="shortfall.labels"
    )
    artists_needed = serializers.DictField(
        child=serializers.IntegerField(), source="shortfall.artists"
    )
    obstacle = serializers.CharField(help_text="Why it cannot be refitted now; empty if it can.")
    job = TaskSerializer(allow_null=True)
    refits = RefitSerializer(many=True)


class AdoptionSerializer(serializers.Serializer):
    adopted = IdField(allow_null=True, help_text="A refit's id, or null for the shipped model.")


class MethodViewSet(CuratorViewSet):
    serializer_class = MethodUseSerializer
    pagination_class = None

    def list(self, request: Request) -> Response:
        """Every method with its version, its use in this archive, and its model's cards."""
        return Response(MethodUseSerializer(cards.methods(), many=True).data)


class CardViewSet(CuratorViewSet):
    serializer_class = CardSerializer
    pagination_class = None

    def list(self, request: Request) -> Response:
        """What each shipped model was trained on, its scores and its limits."""
        return Response([{"name": name, "markdown": text} for name, text in cards.cards().items()])


class TagModelViewSet(CuratorViewSet):
    serializer_class = TagModelSerializer
    pagination_class = None
    lookup_field = "tag"
    lookup_value_regex = "|".join(refits.TAGS)

    def list(self, request: Request) -> Response:
        """For each tag: the model in use, the refits, and how many more labels one needs."""
        return Response([_standing(tag) for tag in refits.TAGS])

    @extend_schema(parameters=[TAG])
    def retrieve(self, request: Request, tag: str) -> Response:
        """The same for one tag."""
        return Response(_standing(tag))

    @extend_schema(
        parameters=[TAG],
        request=AdoptionSerializer,
        responses={200: TagModelSerializer, **(REFUSED | CURATORS_ONLY | MISSING)},
    )
    def update(self, request: Request, tag: str) -> Response:
        """Adopt a refit or roll back. Every track is then tagged again."""
        adopted = validated(AdoptionSerializer, request.data)["adopted"]
        edit(
            None, {f"{tag}_model": adopted}, user=user_of(request), revision=seen_revision(request)
        )
        return Response(_standing(tag))

    @extend_schema(
        parameters=[TAG],
        request=None,
        responses={202: TagModelSerializer, **(REFUSED | CURATORS_ONLY | MISSING)},
    )
    @action(detail=True, methods=["post"])
    def refit(self, request: Request, tag: str) -> Response:
        """Queue a refit on the curators' tags. With too few, the refusal says how many more."""
        refits.request_refit(tag)
        return Response(_standing(tag), status.HTTP_202_ACCEPTED)


def _standing(tag: str) -> Any:
    return TagModelSerializer(refits.standing(tag)).data
