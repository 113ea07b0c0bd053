"""The fields of a track that come from its runs or from other tracks, not from its own columns."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from rest_framework import serializers

from mirdb.catalog.models import Run, Track
from mirdb.search.places import Places


class _Summarised(serializers.Field):
    def __init__(self, analysis: str, key: str, **options: Any) -> None:
        self.analysis, self.key = analysis, key
        super().__init__(read_only=True, allow_null=True, **options)

    def get_attribute(self, instance: Any) -> Any:
        if not hasattr(instance, "_summaries"):
            read_summaries([instance])
        return instance._summaries.get(self.analysis, {}).get(self.key)


class Confidence(_Summarised, serializers.FloatField):
    pass


class Shares(_Summarised, serializers.DictField):
    child = serializers.FloatField()


class _OfPlace(serializers.Field):
    def __init__(self, key: str, **options: Any) -> None:
        self.key = key
        super().__init__(read_only=True, allow_null=True, **options)

    def get_attribute(self, instance: Any) -> Any:
        context: Any = self.context  # one for the whole answer
        if "places" not in context:
            context["places"] = Places(getattr(context.get("request"), "user", None))
        return getattr(context["places"].of(instance), self.key, None)


class Placed(_OfPlace, serializers.FloatField):
    pass


class Voices(_OfPlace, serializers.IntegerField):
    pass


class TrackListSerializer(serializers.ListSerializer):
    """Reads the summaries of all its tracks in one query."""

    def to_representation(self, data: Any) -> Any:
        read_summaries(tracks := list(data))
        return super().to_representation(tracks)


def read_summaries(tracks: Sequence[Track]) -> None:
    found: dict[int, dict[str, Any]] = defaultdict(dict)
    done = Run.objects.filter(
        recording__in=[each.pk for each in tracks],
        analysis__in=("melody", "tala"),
        is_default=True,
        status=Run.Status.DONE,
    )
    for pk, analysis, summary in done.values_list("recording", "analysis", "summary"):
        found[pk][analysis] = summary
    for track in tracks:
        vars(track)["_summaries"] = found[track.pk]
