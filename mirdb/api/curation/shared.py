"""What the curators' routes have in common."""

from typing import Any

from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet

from mirdb.api.errors import ProblemSerializer
from mirdb.api.permissions import IsCurator
from mirdb.api.recordings import ID_PATTERN

OUTDATED = {409: ProblemSerializer}


class IdField(serializers.IntegerField):
    """A number that both databases can look up."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"min_value": 0, "max_value": 2**31 - 1, **options})


class CuratorViewSet(GenericViewSet):
    permission_classes: Any = [IsCurator]
    lookup_field = "id"
    lookup_value_regex = ID_PATTERN

    def paged(self, rows: Any) -> Response:
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


def validated(serializer: type[serializers.Serializer], data: Any) -> dict[str, Any]:
    asked = serializer(data=data)
    asked.is_valid(raise_exception=True)
    return dict(asked.validated_data)
