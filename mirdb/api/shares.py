"""collections/ID/shares/"""

from typing import Any

from django.urls import path, reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.curation.shared import validated
from mirdb.api.described import CURATORS_ONLY, MISSING, REFUSED
from mirdb.api.permissions import IsCurator, user_of
from mirdb.catalog.models import Collection, Share
from mirdb.review import sharing


class _Moment(serializers.DateTimeField):
    def validate_empty_values(self, data: Any) -> Any:
        return super().validate_empty_values(None if data == "" else data)  # a form's empty field


class ShareSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    member = serializers.CharField(
        required=False,
        allow_blank=True,
        allow_null=True,
        help_text="An account's name. Without one, a link is made.",
    )
    expires_at = _Moment(
        required=False,
        allow_null=True,
        help_text=f"Without it, a link lasts {sharing.LINK_DAYS} days and a member stays.",
    )
    url = serializers.SerializerMethodField()

    def get_url(self, share: Share) -> str | None:
        if not share.key:
            return None
        return str(self.context["request"].build_absolute_uri(reverse("shared", args=[share.key])))


class Shares(APIView):
    permission_classes = [IsCurator]

    @extend_schema(responses={200: ShareSerializer(many=True), **CURATORS_ONLY, **MISSING})
    def get(self, request: Request, pk: int) -> Response:
        """The members and links that now see this collection's unpublished recordings."""
        shares = Share.objects.in_force().filter(collection=get_object_or_404(Collection, pk=pk))
        return Response(ShareSerializer(shares, many=True, context={"request": request}).data)

    @extend_schema(
        request=ShareSerializer,
        responses={201: ShareSerializer, **REFUSED, **CURATORS_ONLY, **MISSING},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Share the collection with a member, or by a link."""
        collection = get_object_or_404(Collection, pk=pk)
        made = sharing.share(
            collection, **validated(ShareSerializer, request.data), user=user_of(request)
        )
        shown = ShareSerializer(made, context={"request": request})
        return Response(shown.data, status.HTTP_201_CREATED)


class OneShare(APIView):
    permission_classes = [IsCurator]

    @extend_schema(responses={204: None, **CURATORS_ONLY, **MISSING})
    def delete(self, request: Request, pk: int, id: int) -> Response:
        """Revoke it at once, also for those who have opened the link already."""
        shares = Share.objects.filter(collection=get_object_or_404(Collection, pk=pk))
        sharing.revoke(get_object_or_404(shares, pk=id, revoked=False), user=user_of(request))
        return Response(status=status.HTTP_204_NO_CONTENT)


urlpatterns = [
    path("collections/<int:pk>/shares/", Shares.as_view(), name="collection-shares"),
    path("collections/<int:pk>/shares/<int:id>/", OneShare.as_view(), name="collection-share"),
]
