"""The data behind the track page's plots."""

import math

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.errors import ProblemSerializer
from mirdb.api.listening.files import FileView
from mirdb.api.listening.sound import preview
from mirdb.api.recordings import visible_track
from mirdb.catalog.models import Track
from mirdb.catalog.results import machine_result
from mirdb.listening import cycle, previews, spectrogram
from mirdb.listening.layers import View
from mirdb.listening.timeline import PARTS, timeline

SHORTEST_VIEW_S = 0.001
PROBLEMS = {400: ProblemSerializer, 404: ProblemSerializer}


class ViewSerializer(serializers.Serializer):
    start = serializers.FloatField(min_value=0, default=0, help_text="In seconds.")
    end = serializers.FloatField(min_value=0, required=False, help_text="The track's end at most.")
    points = serializers.IntegerField(
        min_value=10, max_value=4000, default=1000, help_text="The plot's width in pixels."
    )

    def view_of(self, track: Track) -> View:
        self.is_valid(raise_exception=True)
        asked = self.validated_data
        start_s, end_s = asked["start"], min(asked.get("end", math.inf), track.duration_s)
        if not end_s - start_s >= min(SHORTEST_VIEW_S, track.duration_s):
            problem = f"Give a time before the end, which is at {end_s:g} s."
            raise serializers.ValidationError({"start": [problem]})
        return View(start_s, end_s, asked["points"])


class TimelineQuerySerializer(ViewSerializer):
    only = serializers.ListField(child=serializers.ChoiceField(PARTS), required=False)


class WaveformSerializer(serializers.Serializer):
    start_s = serializers.FloatField()
    step_s = serializers.FloatField()
    peak = serializers.FloatField(help_text="The largest sample; `high` and `low` are its shares.")
    high = serializers.ListField(child=serializers.FloatField())
    low = serializers.ListField(child=serializers.FloatField())


class LayerSerializer(serializers.Serializer):
    analysis = serializers.CharField()
    method = serializers.CharField()
    version = serializers.IntegerField()
    is_default = serializers.BooleanField()
    kind = serializers.CharField(help_text="curve, instants, notes or regions.")
    unit = serializers.CharField(allow_blank=True, help_text="Of the values that are drawn.")
    value_key = serializers.CharField(allow_blank=True, help_text="Their list, among `events`.")
    label_key = serializers.CharField(allow_blank=True, help_text="The list of the events' labels.")
    overview = serializers.CharField(allow_blank=True, help_text="What events' `medians` are of.")
    data = serializers.DictField(  # type: ignore[assignment]
        help_text="Lists of equal length, and their `form`: `frames` or `events` as they are, or "
        "`medians` or `density` (events a second) in equal steps where there are too many."
    )


class TimelineSerializer(serializers.Serializer):
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()
    waveforms = serializers.DictField(
        child=WaveformSerializer(), help_text="Of the `recording`, and of each stem."
    )
    layers = LayerSerializer(many=True)


class CycleSerializer(serializers.Serializer):
    tala = serializers.CharField()
    cycle_beats = serializers.IntegerField(allow_null=True, help_text="Null with no known cycle.")
    sections = serializers.ListField(child=serializers.IntegerField())
    places_per_beat = serializers.IntegerField()
    strokes = serializers.DictField(
        child=serializers.ListField(child=serializers.IntegerField()),
        help_text="For each kind of stroke, how many fall at each place, from sama on.",
    )
    beat_times_s = serializers.ListField(child=serializers.FloatField())
    beats = serializers.ListField(child=serializers.IntegerField())
    joined = serializers.ListField(
        child=serializers.BooleanField(), help_text="Whether the metre runs on to the next beat."
    )


class TimelineView(APIView):
    @extend_schema(
        parameters=[TimelineQuerySerializer], responses={200: TimelineSerializer, **PROBLEMS}
    )
    def get(self, request: Request, pk: int) -> Response:
        """The waveforms and every method's result over a stretch, thinned to fit a plot."""
        track = visible_track(request, pk)
        asked = TimelineQuerySerializer(data=request.query_params)
        view = asked.view_of(track)
        return Response(timeline(track, view, asked.validated_data.get("only") or PARTS))


class SpectrogramView(FileView):
    @extend_schema(
        parameters=[ViewSerializer], responses={(200, "image/png"): OpenApiTypes.BINARY, **PROBLEMS}
    )
    def get(self, request: Request, pk: int) -> HttpResponse:
        """A picture of a stretch, from 62.5 Hz to 8 kHz on a logarithmic axis."""
        track = visible_track(request, pk)
        view = ViewSerializer(data=request.query_params).view_of(track)
        stored = preview(track, previews.RECORDING).value("spectrogram")
        picture = spectrogram.picture(stored, view.start_s, view.end_s, view.points)
        return HttpResponse(picture, "image/png", headers={"Cache-Control": "private, no-cache"})


class CycleView(APIView):
    @extend_schema(responses={200: CycleSerializer, 404: ProblemSerializer})
    def get(self, request: Request, pk: int) -> Response:
        """The strokes folded onto one cycle of the tāla, and the beats that they are placed by."""
        track = visible_track(request, pk)
        return Response(cycle.fold(machine_result(track, "tala"), machine_result(track, "strokes")))
