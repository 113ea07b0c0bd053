"""jobs/"""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from mirdb.api.curation.shared import CuratorViewSet, IdField, validated
from mirdb.api.described import CURATORS_ONLY, REFUSED
from mirdb.catalog.models import Status
from mirdb.jobs.queue import worker_count
from mirdb.review import work


class JobFilterSerializer(serializers.Serializer):
    status = serializers.ChoiceField(Status.choices, default=Status.QUEUED)


class JobSerializer(serializers.Serializer):
    subject = serializers.CharField(help_text="audio or traces for an analysis; otherwise task.")
    id = serializers.IntegerField(help_text="The recording's, or the task's.")
    name = serializers.CharField()
    status = serializers.ChoiceField(Status.choices)
    step = serializers.CharField()
    error = serializers.CharField()
    queued_at = serializers.DateTimeField()
    finished_at = serializers.DateTimeField(allow_null=True)


class LoadSerializer(serializers.Serializer):
    workers = serializers.IntegerField(allow_null=True, help_text="Null: the broker is silent.")
    counts = serializers.DictField(child=serializers.IntegerField())


class RetrySerializer(serializers.Serializer):
    recordings = serializers.ListField(child=IdField(), required=False, max_length=1000)
    tasks = serializers.ListField(child=IdField(), required=False, max_length=1000)


class RetriedSerializer(serializers.Serializer):
    queued = serializers.IntegerField()


class JobViewSet(CuratorViewSet):
    serializer_class = JobSerializer

    @extend_schema(parameters=[JobFilterSerializer])
    def list(self, request: Request) -> Response:
        """The jobs of one status."""
        return self.paged(work.jobs(**validated(JobFilterSerializer, request.query_params)))

    @extend_schema(responses={200: LoadSerializer, **CURATORS_ONLY})
    @action(detail=False)
    def load(self, request: Request) -> Response:
        """How many workers there are, and how many jobs of each status."""
        return Response({"workers": worker_count(), "counts": work.counts()})

    @extend_schema(
        request=RetrySerializer, responses={200: RetriedSerializer, **REFUSED, **CURATORS_ONLY}
    )
    @action(detail=False, methods=["post"])
    def retry(self, request: Request) -> Response:
        """Queue failed jobs again: those named, or with an empty body all of them."""
        return Response({"queued": work.retry(**validated(RetrySerializer, request.data))})
