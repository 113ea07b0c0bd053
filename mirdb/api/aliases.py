"""aliases/"""

from copy import copy
from typing import Any

from rest_framework import serializers
from rest_framework.viewsets import ModelViewSet

from mirdb.api.permissions import IsCurator, user_of
from mirdb.api.recordings import ID_PATTERN
from mirdb.review.changes import log
from mirdb.search.models import Alias


class AliasSerializer(serializers.ModelSerializer):
    class Meta:
        model = Alias
        fields = ("id", "name", "alias")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        changed = copy(self.instance) or Alias()
        for name, value in attrs.items():
            setattr(changed, name, value)
        changed.clean()
        return attrs


class AliasViewSet(ModelViewSet):
    """Names that search takes for each other. For curators: one may name unpublished work."""

    queryset = Alias.objects.all()
    serializer_class = AliasSerializer
    permission_classes = [IsCurator]
    lookup_value_regex = ID_PATTERN
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]

    def perform_create(self, serializer: Any) -> None:
        log(f"Saved the alias {serializer.save()}.", user=user_of(self.request))

    def perform_update(self, serializer: Any) -> None:
        self.perform_create(serializer)

    def perform_destroy(self, instance: Alias) -> None:
        instance.delete()
        log(f"Removed the alias {instance}.", user=user_of(self.request))
