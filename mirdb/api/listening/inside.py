"""The data behind the group-delay explorer and the page of scene analysis."""

import math
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound, Throttled
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.errors import Skipped
from analysis.results.stems import STEM_NAMES
from mirdb.api.described import WITHHELD
from mirdb.api.errors import ProblemSerializer
from mirdb.api.listening.files import FileView
from mirdb.api.listening.plots import PROBLEMS
from mirdb.api.listening.sound import CASA_METHODS, finished_run
from mirdb.api.recordings import visible_track
from mirdb.catalog.access_levels import require
from mirdb.catalog.models import Access, Run, Track
from mirdb.listening import excerpts, scene
from mirdb.listening.delays import delays_at
from mirdb.throttling import Allowance, address_of

_EXCERPTS = Allowance(12, 60)  # for each address
_LIMITED = {**PROBLEMS, 429: ProblemSerializer}


class Number(serializers.FloatField):
    def __init__(self, least: float, most: float | None, default: float, help_text: str) -> None:
        super().__init__(min_value=least, max_value=most, default=default, help_text=help_text)

    def to_internal_value(self, data: Any) -> float:
        if not math.isfinite(number := super().to_internal_value(data)):
            self.fail("invalid")
        return number


def numbers(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(allow_null=True), **options)


def picture(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=numbers(), **options)


class MomentSerializer(serializers.Serializer):
    at = Number(0, None, 0, "In seconds.")

    def within(self, track: Track) -> dict[str, Any]:
        self.is_valid(raise_exception=True)
        if self.validated_data["at"] > track.duration_s:
            problem = f"Give a time before the end, which is at {track.duration_s:g} s."
            raise serializers.ValidationError({"at": [problem]})
        return dict(self.validated_data)


class DelayQuerySerializer(MomentSerializer):
    stem = serializers.ChoiceField(
        STEM_NAMES, required=False, allow_blank=True, help_text="Without it, the whole recording."
    )
    window_ms = Number(5, 100, 32, "The length of the Hann window.")
    alpha = Number(0.05, 1.5, 0.4, "MODGD's exponent.")
    gamma = Number(0, 1, 0.9, "The exponent of the smoothed spectrum that MODGD divides by.")
    lifter = serializers.IntegerField(
        min_value=1, max_value=64, default=8, help_text="That spectrum's cepstral coefficients."
    )
    smoothing = Number(1, 32, 4, "The window scale factor of the minimum-phase group delay.")


class DelaysSerializer(serializers.Serializer):
    at_s = serializers.FloatField()
    silent = serializers.BooleanField()
    frequencies_hz = numbers()
    magnitude_db = numbers()
    group_delay_ms = numbers(help_text="From the start of the window.")
    minimum_phase_ms = numbers()
    modgd = numbers()
    times_s = numbers()
    modgdgram = picture(help_text="By frequency, then time; shares of each frame's largest value.")


class SceneFrameQuerySerializer(MomentSerializer):
    method = serializers.ChoiceField(CASA_METHODS, default=CASA_METHODS[0])


class CorrelogramQuerySerializer(SceneFrameQuerySerializer):
    start = serializers.FloatField(
        required=False,
        min_value=0,
        max_value=1e6,
        help_text="With no stored run: the start of the stretch that the frame is heard in.",
    )
    seconds = Number(0.1, scene.LONGEST_STRETCH_S, 1, "That stretch's length.")


class SceneQuerySerializer(SceneFrameQuerySerializer):
    seconds = Number(0.1, scene.LONGEST_STRETCH_S, 5, "The length of the stretch from `at`.")


class SceneSerializer(serializers.Serializer):
    method = serializers.CharField()
    start_s = serializers.FloatField()
    step_s = serializers.FloatField()
    centres_hz = numbers()
    maps = serializers.DictField(child=picture(), help_text="By channel, then time; from 0 to 1.")
    f0_hz = numbers(help_text="Null where nothing is pitched.")


class CorrelogramSerializer(serializers.Serializer):
    at_s = serializers.FloatField()
    lag_step_ms = serializers.FloatField()
    centres_hz = numbers()
    correlogram = picture(help_text="By channel, then lag.")
    summary = numbers()
    pitched = serializers.BooleanField()
    f0_hz = serializers.FloatField()
    dominant_lags_ms = numbers()


class GroupDelayView(APIView):
    @extend_schema(
        parameters=[DelayQuerySerializer], responses={200: DelaysSerializer, **PROBLEMS, **WITHHELD}
    )
    def get(self, request: Request, pk: int) -> Response:
        """One moment's spectrum and group delays up to 4 kHz, and a second of MODGDgram."""
        track = visible_track(request, pk)
        # A spectrum with its group delay is the sound itself, in another form.
        require(track, request.user, Access.LISTEN)
        asked = DelayQuerySerializer(data=request.query_params).within(track)
        return Response(delays_at(finished_run(track, "separation"), **asked))


class SceneView(APIView):
    @extend_schema(parameters=[SceneQuerySerializer], responses={200: SceneSerializer, **_LIMITED})
    def get(self, request: Request, pk: int) -> Response:
        """The stages of scene analysis over a stretch. With no stored run, of 10 s at most."""
        track = visible_track(request, pk)
        asked = SceneQuerySerializer(data=request.query_params).within(track)
        run = _scene_of(request, track, asked["method"], asked["at"], asked["seconds"])
        longest_s = scene.LONGEST_STRETCH_S if isinstance(run, Run) else excerpts.LONGEST_S
        return Response(scene.stages(run, asked["at"], min(asked["seconds"], longest_s)))


class SceneSoundView(FileView):
    @extend_schema(
        parameters=[SceneQuerySerializer],
        responses={(200, "audio/wav"): OpenApiTypes.BINARY, **_LIMITED, **WITHHELD},
    )
    def get(self, request: Request, pk: int) -> HttpResponse:
        """What scene analysis keeps of a stretch of at most 10 s, made on request."""
        track = visible_track(request, pk)
        require(track, request.user, Access.DOWNLOAD)
        asked = SceneQuerySerializer(data=request.query_params).within(track)
        at_s, seconds = asked["at"], min(asked["seconds"], excerpts.LONGEST_S)
        made = _excerpt(request, track, asked["method"], at_s, seconds)
        sound = made.wav(at_s, min(seconds, track.duration_s - at_s))
        return HttpResponse(sound, "audio/wav", headers={"Cache-Control": "private, no-cache"})


class CorrelogramView(APIView):
    @extend_schema(
        parameters=[CorrelogramQuerySerializer], responses={200: CorrelogramSerializer, **_LIMITED}
    )
    def get(self, request: Request, pk: int) -> Response:
        """One frame of scene analysis: each channel's autocorrelation, and their summary."""
        track = visible_track(request, pk)
        asked = CorrelogramQuerySerializer(data=request.query_params).within(track)
        start_s = asked.get("start", asked["at"])
        if not 0 <= asked["at"] - start_s <= min(asked["seconds"], excerpts.LONGEST_S):
            start_s = asked["at"]
        run = _scene_of(request, track, asked["method"], start_s, asked["seconds"])
        return Response(scene.periodicity(run, finished_run(track, "separation"), asked["at"]))


def _scene_of(
    request: Request, track: Track, method: str, at_s: float, seconds: float
) -> Run | excerpts.Excerpt:
    stored = track.runs.filter(analysis="casa", method=method, status=Run.Status.DONE).first()
    return stored or _excerpt(request, track, method, at_s, seconds)


def _excerpt(
    request: Request, track: Track, method: str, at_s: float, seconds: float
) -> excerpts.Excerpt:
    def take_turn() -> None:
        if wait_s := _EXCERPTS.take(address_of(request)):
            raise Throttled(wait_s, "Each stretch is computed for you, so only 12 a minute.")

    try:
        return excerpts.excerpt(finished_run(track, "separation"), method, at_s, seconds, take_turn)
    except excerpts.Busy:
        raise Throttled(5, "The server is busy with other visitors' stretches.") from None
    except Skipped as nothing:
        raise NotFound(f"{nothing} Choose another stretch.") from None
