"""ragas/ and tracks/ID/raga-suggestion/"""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from analysis.errors import InputError
from analysis.raga.suggesting import key_of
from analysis.raga.table import HEARD, Raga, raga_from
from mirdb.api.curation.shared import CuratorViewSet, validated
from mirdb.api.described import MISSING
from mirdb.api.permissions import CuratorsWrite, user_of
from mirdb.api.recordings import seen_revision, visible_track
from mirdb.catalog.access import Viewer, is_curator
from mirdb.catalog.models import RagaDefinition, Track
from mirdb.catalog.raga_suggestions import flagged, suggest
from mirdb.catalog.ragas import RagaTable
from mirdb.review import ragas
from mirdb.review.changes import edit
from mirdb.review.errors import Refused

_MOST_LISTED = 50


def _svaras(about: str, **options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=200, help_text=about, **options)


def _texts(about: str) -> serializers.ListField:
    child = serializers.CharField(max_length=200)
    return serializers.ListField(
        child=child, max_length=_MOST_LISTED, default=list, help_text=about
    )


class RagaSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True, allow_null=True, help_text="Null: a shipped one.")
    model_written = serializers.BooleanField(read_only=True, help_text=ragas.PROVENANCE)
    name = serializers.CharField(max_length=100)
    spellings = _texts("Other names and spellings.")
    tradition = serializers.CharField(help_text="carnatic or hindustani.")
    parent: Any = serializers.CharField(
        allow_blank=True, default="", help_text="A melakarta's name or number, or a thāṭ."
    )
    ascent = _svaras("Such as S R2 G3 P D2 S', or S R G P D S'.")
    descent = _svaras("Likewise.")
    phrases = _texts("Its telling phrases, each written like the ascent.")
    foreign = _svaras("The svaras that its parent lacks.", allow_blank=True, default="")
    dwelt_on = _svaras("The svaras that it dwells on.", allow_blank=True, default="")
    madhyama_sruti = serializers.BooleanField(default=False, help_text="Its Sa is the drone's ma.")
    heard = serializers.ChoiceField(HEARD, default=Raga.heard, help_text="How often, in concerts.")


class RagaViewSet(CuratorViewSet):
    permission_classes = [CuratorsWrite]
    queryset = RagaDefinition.objects.all()
    serializer_class = RagaSerializer
    pagination_class = None

    def list(self, request: Request) -> Response:
        """The curators' rāgas, then the shipped ones, which are model-written."""
        return Response(RagaSerializer(ragas.listing(), many=True).data)

    def create(self, request: Request) -> Response:
        """Add a rāga. One with a shipped rāga's name and tradition takes its place."""
        return Response(self._saved(request, replacing=None), status.HTTP_201_CREATED)

    def update(self, request: Request, id: str) -> Response:
        """Change a curators' rāga. The notes of its pieces are named again."""
        return Response(self._saved(request, replacing=self.get_object().key))

    def destroy(self, request: Request, id: str) -> Response:
        """Remove a curators' rāga. A shipped one whose place it took comes back."""
        values = {"ragas": {self.get_object().key: None}}
        edit(None, values, user=user_of(request), revision=seen_revision(request))
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _saved(self, request: Request, replacing: str | None) -> object:
        try:
            raga = raga_from(validated(RagaSerializer, request.data))
        except InputError as error:
            raise Refused({"ragas": str(error)}) from None
        key = key_of(raga)
        if key != replacing and self.get_queryset().filter(key=key).exists():
            raise Refused({"name": f"There is already a rāga named {raga.name}. Edit that one."})
        entry = ragas.in_place_of(replacing, raga) if replacing else raga.as_json()
        values = {"ragas": {replacing or key: None} | {key: entry}}
        edit(None, values, user=user_of(request), revision=seen_revision(request))
        row = self.get_queryset().get(key=key)
        return RagaSerializer(row.entry | {"id": row.pk, "model_written": False}).data


class CandidateSerializer(serializers.Serializer):
    name = serializers.CharField()
    tradition = serializers.CharField()
    probability = serializers.FloatField()


class TellingPhraseSerializer(serializers.Serializer):
    svaras = serializers.CharField()
    count = serializers.IntegerField()
    start_s = serializers.FloatField(help_text="Of its longest rendering.")
    end_s = serializers.FloatField()


class RagaSuggestionSerializer(serializers.Serializer):
    """The machine's guess. The catalog's rāga is the track's `raga`, and nothing else is."""

    suggested_raga = serializers.CharField(help_text="The first candidate, or `unknown`.")
    reason = serializers.CharField(help_text="Why it is unknown.")
    candidates = CandidateSerializer(many=True, help_text="The likeliest first.")
    svaras_heard = serializers.DictField(
        child=serializers.FloatField(), help_text="The notes' time on the first candidate's svaras."
    )
    phrases_heard = TellingPhraseSerializer(many=True, help_text="The first candidate's.")
    examples = serializers.IntegerField(help_text="The catalogued pieces that it learnt from.")
    catalog_doubted = serializers.BooleanField(
        allow_null=True, help_text="What is heard rules its `raga` out. Null but for curators."
    )
    accepting = serializers.ListField(
        child=serializers.DictField(child=serializers.CharField()),
        help_text="For each candidate, the fields that would catalogue it.",
    )


def suggestion_of(track: Track, user: Viewer) -> dict[str, Any]:
    table = RagaTable()
    found = suggest(track, user, table)
    summary: Any = found.shortlist.summary() if found.shortlist else {}
    candidates = found.shortlist.candidates if found.shortlist else ()
    return {
        "suggested_raga": summary.get("label", "unknown"),
        "reason": found.reason,
        "candidates": summary.get("candidates", []),
        "svaras_heard": summary.get("svaras", {}),
        "phrases_heard": summary.get("phrases", []),
        "examples": found.examples,
        "catalog_doubted": bool(flagged(table, only=track)) if is_curator(user) else None,
        "accepting": [ragas.accepting(track, each) for each in candidates],
    }


class RagaSuggestion(APIView):
    @extend_schema(responses={200: RagaSuggestionSerializer, **MISSING})
    def get(self, request: Request, pk: int) -> Response:
        """The rāgas that a track or piece may be in, and why."""
        found = suggestion_of(visible_track(request, pk), request.user)
        return Response(RagaSuggestionSerializer(found).data)


router = SimpleRouter()
router.register("ragas", RagaViewSet, "raga")

urlpatterns = [
    *(
        path(f"{kind}s/<int:pk>/raga-suggestion/", RagaSuggestion.as_view(), name=f"{kind}-raga")
        for kind in ("track", "piece")
    ),
    *router.urls,
]
