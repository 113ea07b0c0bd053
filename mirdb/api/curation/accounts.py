"""accounts/, for curators, and account/, for anyone who is signed in."""

from typing import Any

from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.models import User
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import Throttled
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mirdb.api.curation.shared import CuratorViewSet, validated
from mirdb.api.described import CURATORS_ONLY, MISSING, REFUSED
from mirdb.api.permissions import user_of
from mirdb.review import accounts
from mirdb.throttling import Allowance


class AccountSerializer(serializers.ModelSerializer):
    name = serializers.CharField(source="username")
    curator = serializers.BooleanField(source="is_staff")
    active = serializers.BooleanField(source="is_active")

    class Meta:
        model = User
        fields = ("id", "name", "curator", "active", "date_joined", "last_login")


class NewAccountSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=150)
    curator = serializers.BooleanField(default=False)


class RoleSerializer(serializers.Serializer):
    curator = serializers.BooleanField()
    active = serializers.BooleanField(help_text="False shuts the user and their token out.")


class TokenSerializer(serializers.Serializer):
    token = serializers.CharField(help_text="Shown only this once.")


class CredentialsSerializer(TokenSerializer):
    account = AccountSerializer(source="user")
    password = serializers.CharField(help_text="Shown only this once.")


class PasswordSerializer(serializers.Serializer):
    current = serializers.CharField(trim_whitespace=False)
    new = serializers.CharField(trim_whitespace=False, max_length=1000)


class AccountViewSet(CuratorViewSet):
    queryset = User.objects.order_by("username")
    serializer_class = AccountSerializer

    def list(self, request: Request) -> Response:
        """Every account."""
        return self.paged(self.get_queryset())

    @extend_schema(
        request=NewAccountSerializer,
        responses={201: CredentialsSerializer, **REFUSED, **CURATORS_ONLY},
    )
    def create(self, request: Request) -> Response:
        """Add a member or a curator, with a generated password and token."""
        added = accounts.add(**validated(NewAccountSerializer, request.data), by=user_of(request))
        return Response(CredentialsSerializer(added).data, status.HTTP_201_CREATED)

    @extend_schema(
        request=RoleSerializer,
        responses={200: AccountSerializer, **(REFUSED | CURATORS_ONLY | MISSING)},
    )
    def partial_update(self, request: Request, id: str) -> Response:
        """Change an account's role, or disable it."""
        user, asked = self.get_object(), RoleSerializer(data=request.data, partial=True)
        asked.is_valid(raise_exception=True)
        accounts.update(user, by=user_of(request), **asked.validated_data)
        return Response(AccountSerializer(user).data)

    @extend_schema(request=None, responses={200: CredentialsSerializer, **CURATORS_ONLY, **MISSING})
    @action(detail=True, methods=["post"])
    def reset(self, request: Request, id: str) -> Response:
        """Generate a new password and token. The old ones stop working."""
        renewed = accounts.reset(self.get_object(), by=user_of(request))
        _stay_signed_in(request, renewed.user)
        return Response(CredentialsSerializer(renewed).data)


class OwnView(APIView):
    permission_classes = [IsAuthenticated]


class OwnAccount(OwnView):
    @extend_schema(responses={200: AccountSerializer, **CURATORS_ONLY})
    def get(self, request: Request) -> Response:
        """Who you are signed in as."""
        return Response(AccountSerializer(request.user).data)


# Or a token or an open browser would let someone guess the password unhindered.
PASSWORD_TRIES = Allowance(10, 300)


class OwnPassword(OwnView):
    @extend_schema(request=PasswordSerializer, responses={204: None, **REFUSED, **CURATORS_ONLY})
    def post(self, request: Request) -> Response:
        """Change your password. Your other browsers are signed out."""
        user, given = user_of(request), validated(PasswordSerializer, request.data)
        if wait_s := PASSWORD_TRIES.take(user.pk):
            raise Throttled(wait_s)
        accounts.change_password(user, **given)
        PASSWORD_TRIES.give_back(user.pk)
        _stay_signed_in(request, request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)


class OwnToken(OwnView):
    @extend_schema(request=None, responses={201: TokenSerializer, **CURATORS_ONLY})
    def post(self, request: Request) -> Response:
        """Replace your API token."""
        return Response({"token": accounts.renew_token(user_of(request))}, status.HTTP_201_CREATED)

    @extend_schema(responses={204: None, **CURATORS_ONLY})
    def delete(self, request: Request) -> Response:
        """Revoke your API token."""
        accounts.revoke_token(user_of(request))
        return Response(status=status.HTTP_204_NO_CONTENT)


def _stay_signed_in(request: Request, user: Any) -> None:
    """A new password ends every session of its user. Spare the one that asked for it."""
    if request.auth is None and user == request.user:
        update_session_auth_hash(request, user)
