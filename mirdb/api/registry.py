"""analyses/"""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.suite import ANALYSES


class MethodSerializer(serializers.Serializer):
    name = serializers.CharField()
    version = serializers.IntegerField()
    description = serializers.CharField()


class AnalysisSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    reads = serializers.CharField(source="source", help_text="audio or traces")
    needs = serializers.ListField(child=serializers.CharField())
    on_request = serializers.BooleanField()
    methods = MethodSerializer(many=True, help_text="The first is the default.")


class Registry(APIView):
    @extend_schema(responses=AnalysisSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The analyses that this archive can run, and their methods."""
        return Response(AnalysisSerializer(list(ANALYSES.values()), many=True).data)
