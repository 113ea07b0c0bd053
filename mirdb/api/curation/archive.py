"""talas/ and settings/"""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.rhythm.talas import MOST_BEATS, TRADITIONS
from mirdb.api.curation.shared import CuratorViewSet, validated
from mirdb.api.described import CURATORS_ONLY, REFUSED
from mirdb.api.permissions import IsCurator, user_of
from mirdb.api.recordings import seen_revision
from mirdb.catalog.models import Archive, TalaDefinition
from mirdb.review import talas
from mirdb.review.changes import Proposal, apply, edit
from mirdb.review.errors import Refused


def _texts(help_text: str) -> serializers.ListField:
    return serializers.ListField(
        child=serializers.CharField(max_length=100),
        max_length=MOST_BEATS,
        default=list,
        help_text=help_text,
    )


class TalaSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True, allow_null=True, help_text="Null: a shipped one.")
    name = serializers.CharField(max_length=100)
    aliases = _texts("Other names; the usual spellings need none.")
    beats = serializers.IntegerField(min_value=2, max_value=MOST_BEATS)
    sections = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=MOST_BEATS),
        default=list,
        help_text="The beats in each aṅga or vibhāg.",
    )
    theka = _texts('One entry for each beat, such as "dha ge"; "-" is a rest.')
    tradition = serializers.ChoiceField(TRADITIONS, allow_blank=True, default="")


class TalaViewSet(CuratorViewSet):
    queryset = TalaDefinition.objects.all()
    serializer_class = TalaSerializer
    pagination_class = None

    def list(self, request: Request) -> Response:
        """The curators' tālas, then the shipped ones."""
        return Response(TalaSerializer(talas.every_tala(), many=True).data)

    def create(self, request: Request) -> Response:
        """Add a tāla. One with a shipped tāla's name takes its place."""
        return Response(self._saved(request, replacing=None), status.HTTP_201_CREATED)

    def update(self, request: Request, id: str) -> Response:
        """Change a curators' tāla. Its tracks take a new name, and their beats are fitted again."""
        return Response(self._saved(request, replacing=self.get_object().name))

    def destroy(self, request: Request, id: str) -> Response:
        """Remove a curators' tāla."""
        values = {"talas": {self.get_object().name: None}}
        edit(None, values, user=user_of(request), revision=seen_revision(request))
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _saved(self, request: Request, replacing: str | None) -> object:
        tala = validated(TalaSerializer, request.data)
        name = tala["name"]
        if name != replacing and self.get_queryset().filter(name=name).exists():
            raise Refused({"name": f"There is already a tāla named {name}. Edit that one."})
        tala, moved = talas.in_place_of(replacing, tala) if replacing else (tala, [])
        values = {"talas": {replacing or name: None} | {name: tala}}
        proposals = [Proposal(each, {"tala": name}, each.revision) for each in moved]
        apply([Proposal(None, values, seen_revision(request)), *proposals], user=user_of(request))
        return TalaSerializer(self.get_queryset().get(name=name)).data


class SettingsSerializer(serializers.Serializer):
    private = serializers.BooleanField(help_text="Visitors must sign in to see anything.")


class Settings(APIView):
    permission_classes = [IsCurator]

    @extend_schema(responses={200: SettingsSerializer, **CURATORS_ONLY})
    def get(self, request: Request) -> Response:
        """The settings of the whole archive."""
        return Response({"private": Archive.is_private()})

    @extend_schema(
        request=SettingsSerializer, responses={200: SettingsSerializer, **REFUSED, **CURATORS_ONLY}
    )
    def patch(self, request: Request) -> Response:
        """Change them. The change enters the audit trail."""
        asked = SettingsSerializer(data=request.data, partial=True)
        asked.is_valid(raise_exception=True)
        edit(None, asked.validated_data, user=user_of(request), revision=seen_revision(request))
        return self.get(request)
