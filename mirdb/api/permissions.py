"""Who may call a route. Which recordings they then see is `visible_to`'s business."""

from typing import Any

from django.contrib.auth.models import User
from rest_framework.exceptions import NotAuthenticated
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from mirdb.catalog.access import is_curator


def user_of(request: Request) -> User:
    """Who is signed in, on a route that visitors cannot call."""
    if not isinstance(request.user, User):
        raise NotAuthenticated
    return request.user


class IsCurator(BasePermission):
    message = "Only a curator may do this."

    def has_permission(self, request: Request, view: Any) -> bool:
        return is_curator(request.user)


class CuratorsWrite(IsCurator):
    """Anyone reads, and curators write. A private archive's middleware stops visitors earlier."""

    def has_permission(self, request: Request, view: Any) -> bool:
        return request.method in SAFE_METHODS or super().has_permission(request, view)
