"""A collection's neuron recordings, taken together."""

from dataclasses import asdict

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.described import MISSING
from mirdb.api.listening.files import FileView
from mirdb.neurons.comparison import compare, roi_csv
from mirdb.search.collections import visible_collections


class SpreadSerializer(serializers.Serializer):
    mean = serializers.FloatField()
    lower_quartile = serializers.FloatField()
    median = serializers.FloatField()
    upper_quartile = serializers.FloatField()


class AnimalFiguresSerializer(serializers.Serializer):
    condition = serializers.CharField(allow_blank=True)
    animal = serializers.CharField(allow_blank=True)
    sessions = serializers.IntegerField()
    rois = serializers.IntegerField(help_text="The accepted ones.")
    rate_hz = SpreadSerializer()
    noise = SpreadSerializer()


class ConditionFiguresSerializer(serializers.Serializer):
    condition = serializers.CharField(allow_blank=True)
    animals = serializers.IntegerField()
    rate_hz = serializers.FloatField(help_text="The mean of the animals' means.")
    rate_sem_hz = serializers.FloatField(allow_null=True, help_text="Null for one animal.")
    noise = serializers.FloatField()
    noise_sem = serializers.FloatField(allow_null=True)


class ComparisonSerializer(serializers.Serializer):
    conditions = ConditionFiguresSerializer(many=True)
    animals = AnimalFiguresSerializer(many=True)
    left_out = serializers.IntegerField(help_text="Sessions with no accepted, analysed ROI.")


class CollectionSessions(APIView):
    @extend_schema(responses={200: ComparisonSerializer, **MISSING})
    def get(self, request: Request, pk: int) -> Response:
        """The rates and noise of the accepted ROIs, by condition and by animal."""
        collection = get_object_or_404(visible_collections(request.user), pk=pk)
        return Response(asdict(compare(request.user, collection)))


class CollectionRois(FileView):
    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR, **MISSING})
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """Every ROI of every session, with the session's animal and condition."""
        collection = get_object_or_404(visible_collections(request.user), pk=pk)
        disposition = content_disposition_header(True, f"collection-{pk}.rois.csv")
        return StreamingHttpResponse(
            roi_csv(request.user, collection),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": disposition, "Cache-Control": "private, no-cache"},
        )
