"""Collections, with as much of each as a person may see."""

from typing import Any

from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Collection, Kind, Recording


def visible_collections(user: Viewer) -> QuerySet[Any]:
    """Each has `track_count` and `neuron_count`."""

    def count(kind: Kind) -> Coalesce:
        files = Recording.objects.visible_to(user).files()
        members = files.filter(kind=kind, collections=OuterRef("pk"))
        counted = members.order_by().values("kind").annotate(count=Count("*")).values("count")
        return Coalesce(Subquery(counted), 0)

    return Collection.objects.visible_to(user).annotate(
        track_count=count(Kind.TRACK), neuron_count=count(Kind.NEURONS)
    )
