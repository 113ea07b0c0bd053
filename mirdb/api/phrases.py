"""phrases/ and copies/"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.conf import settings
from django.urls import path, reverse
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, status
from rest_framework.exceptions import APIException, Throttled
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from analysis.contours import Contour
from analysis.errors import InputError
from mirdb.api.curation.shared import CuratorViewSet, IdField, validated
from mirdb.api.described import MISSING, REFUSED
from mirdb.api.errors import ProblemSerializer
from mirdb.api.recordings import visible_track
from mirdb.catalog.access_levels import allows
from mirdb.catalog.models import Access
from mirdb.phrases import clips, copies, finding
from mirdb.phrases.models import SecondCopy
from mirdb.throttling import Allowance, address_of

# How many ordinary requests one of these counts for, against an allowance of its own.
_SEARCH_COST, _CLIP_COST = 20, 100
_FORM_BYTES = 1 << 16  # beside the clip
_searching, _hearing = threading.Semaphore(8), threading.Semaphore(4)
_PROBLEMS = REFUSED | MISSING | dict.fromkeys((413, 429, 503), ProblemSerializer)


class _Busy(APIException):
    status_code = status.HTTP_503_SERVICE_UNAVAILABLE
    wait = 5


class _NoWorker(APIException):
    status_code = status.HTTP_503_SERVICE_UNAVAILABLE


class _TooLarge(APIException):
    status_code = status.HTTP_413_REQUEST_ENTITY_TOO_LARGE


class _Limited(serializers.Serializer):
    limit = serializers.IntegerField(min_value=1, max_value=100, default=20)


class PhraseQuerySerializer(_Limited):
    svaras = serializers.CharField(required=False, max_length=1000, help_text="As in G M P D N S'.")
    raga = serializers.CharField(
        default="", allow_blank=True, max_length=200, help_text="Whose svaras the letters mean."
    )
    track = IdField(required=False, help_text="The track or piece that has the passage.")
    start_s = serializers.FloatField(required=False, min_value=0)
    end_s = serializers.FloatField(required=False, min_value=0)
    any_key = serializers.BooleanField(default=False, help_text="Ignore the passage's tonic.")


class SungQuerySerializer(_Limited):
    clip = serializers.FileField(required=False, help_text="Sound in any format. It is not kept.")
    f0_hz = serializers.ListField(
        child=serializers.FloatField(),
        required=False,
        max_length=100_000,
        help_text="A pitch track, in place of a clip. 0 is unvoiced.",
    )
    rate_hz = serializers.FloatField(default=100, min_value=5, help_text="Frames a second.")
    tonic_hz = serializers.FloatField(
        default=None, allow_null=True, min_value=20, help_text="Without it, any key matches."
    )


@extend_schema_field({"type": "array", "items": {"type": "integer", "nullable": True}})
class _CentsField(serializers.ReadOnlyField):
    def to_representation(self, value: Any) -> list[int | None]:
        return [round(each) if math.isfinite(each) else None for each in value.tolist()]


class PhraseSerializer(serializers.Serializer):
    duration_s = serializers.FloatField()
    has_tonic = serializers.BooleanField(source="query.has_tonic")
    cents = _CentsField(help_text="Evenly spaced, above the tonic or else 55 Hz; null is unvoiced.")


class PhraseHitSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="piece.pk", help_text="Of the piece.")
    track = serializers.SerializerMethodField(help_text="The file that the piece lies in.")
    title = serializers.CharField(source="piece.title")
    artist = serializers.CharField(source="piece.artist")
    raga = serializers.CharField(source="piece.raga")
    start_s = serializers.FloatField(help_text="From the start of the piece.")
    end_s = serializers.FloatField()
    distance = serializers.FloatField(help_text="Roughly the mean difference in cents.")
    audio = serializers.SerializerMethodField(help_text="Null where the sound is withheld.")
    cents = _CentsField(help_text="Evenly spaced, and moved to lie over the query's.")

    def get_track(self, found: finding.Found) -> int:
        return found.piece.tape_id or found.piece.pk

    def get_audio(self, found: finding.Found) -> str | None:
        may_hear = allows(found.piece, self.context["request"].user, Access.LISTEN)
        return reverse("api:track-audio", args=[found.piece.pk]) if may_hear else None


class PhraseSearchSerializer(serializers.Serializer):
    query = PhraseSerializer()
    results = PhraseHitSerializer(many=True)


class Phrases(APIView):
    permission_classes = [AllowAny]

    def initial(self, request: Request, *arguments: Any, **options: Any) -> None:
        """Before authentication, whose check of a session's token reads the whole body."""
        stated = request.headers.get("Content-Length", "")
        if stated.isdecimal() and float(stated) > clips.LARGEST_BYTES + _FORM_BYTES:
            raise _TooLarge(
                f"A clip may have at most {clips.LARGEST_BYTES >> 20} MiB. Cut it to one phrase."
            )
        _throttle(request, _SEARCH_COST, "searches")
        super().initial(request, *arguments, **options)

    @extend_schema(
        parameters=[PhraseQuerySerializer], responses={200: PhraseSearchSerializer, **_PROBLEMS}
    )
    def get(self, request: Request) -> Response:
        """The passages most like typed svaras, or like a passage of a track, best first."""
        asked = validated(PhraseQuerySerializer, request.query_params)
        given = asked.keys() & {"svaras", "track", "start_s", "end_s"}
        if given == {"svaras"}:
            phrase = finding.typed(asked["svaras"], asked["raga"])
        elif given == {"track", "start_s", "end_s"}:
            track, span = visible_track(request, asked["track"]), (asked["start_s"], asked["end_s"])
            phrase = finding.passage(track, *span, any_key=asked["any_key"])
        else:
            raise InputError("Give either svaras, or a track with start_s and end_s.")
        return _answer(request, phrase, asked["limit"])

    @extend_schema(
        request=SungQuerySerializer, responses={200: PhraseSearchSerializer, **_PROBLEMS}
    )
    def post(self, request: Request) -> Response:
        """The passages most like a clip or a pitch track, best first. Nothing is stored."""
        asked = validated(SungQuerySerializer, request.data)
        if ("clip" in asked) == ("f0_hz" in asked):
            raise InputError("Give either a clip, or a pitch track as f0_hz.")
        if "clip" in asked:
            heard = _heard(request, asked["clip"])
            asked |= {"f0_hz": heard.f0_hz, "rate_hz": heard.rate_hz}
        contour = Contour(asked["f0_hz"], asked["rate_hz"], asked["tonic_hz"])
        return _answer(request, finding.sung(contour), asked["limit"])


def _heard(request: Request, clip: Any) -> Contour:
    _throttle(request, _CLIP_COST, "clips")
    try:
        with _turn(_hearing):
            return clips.contour_of(clip.read(), clip.name)
    except clips.Unavailable as error:
        raise _NoWorker(str(error)) from None


def _answer(request: Request, phrase: finding.Phrase, limit: int) -> Response:
    with _turn(_searching):
        found = {"query": phrase, "results": finding.find(phrase, request.user, limit)}
    return Response(PhraseSearchSerializer(found, context={"request": request}).data)


@contextmanager
def _turn(turns: threading.Semaphore) -> Iterator[None]:
    """Searches must leave most of the server's threads to the pages."""
    if not turns.acquire(blocking=False):
        raise _Busy("Many people are searching by melody. Try again in a moment.")
    try:
        yield
    finally:
        turns.release()


def _throttle(request: Request, cost: int, what: str) -> None:
    if requests := settings.MIRDB_REQUESTS_PER_MINUTE:
        most = max(1, requests // cost)
        if wait_s := _allowance(what, most).take(address_of(request)):
            raise Throttled(wait_s, f"Too many {what}. The limit is {most} a minute.")


@cache
def _allowance(what: str, most: int) -> Allowance:
    return Allowance(most, 60)


class SecondCopySerializer(serializers.ModelSerializer):
    class Meta:
        model = SecondCopy
        read_only_fields = [
            "id",
            "piece",
            "other",
            "start_s",
            "end_s",
            "other_start_s",
            "speed",
            "agreement",
        ]
        fields = [*read_only_fields, "dismissed"]


class SecondCopyViewSet(mixins.ListModelMixin, mixins.UpdateModelMixin, CuratorViewSet):
    """Pairs of pieces that seem to hold one performance. Set `dismissed` to put a pair away."""

    serializer_class = SecondCopySerializer
    http_method_names = ["get", "patch", "head", "options"]

    def get_queryset(self) -> Any:
        return copies.flags()


_router = SimpleRouter()
_router.register("copies", SecondCopyViewSet, "copy")
urlpatterns = [path("phrases/", Phrases.as_view(), name="phrases"), *_router.urls]
