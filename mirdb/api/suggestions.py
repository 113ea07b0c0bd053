"""suggestions/"""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.curation.shared import validated
from mirdb.api.described import CURATORS_ONLY, REFUSED
from mirdb.api.permissions import IsCurator
from mirdb.search.suggestions import SUGGESTED, suggestions


class SuggestedFieldSerializer(serializers.Serializer):
    field = serializers.ChoiceField(SUGGESTED)


class SuggestionsSerializer(serializers.Serializer):
    values = serializers.ListField(child=serializers.CharField())


class Suggestions(APIView):
    permission_classes = [IsCurator]

    @extend_schema(
        parameters=[SuggestedFieldSerializer],
        responses={200: SuggestionsSerializer, **REFUSED, **CURATORS_ONLY},
    )
    def get(self, request: Request) -> Response:
        """The values that the archive already has in a field, the commonest first."""
        field = validated(SuggestedFieldSerializer, request.query_params)["field"]
        return Response({"values": suggestions(field)})
