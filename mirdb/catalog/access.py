"""Who may do what. A visitor is not signed in, a member is, and a curator is Django's staff."""

from typing import TypeAlias

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest

Viewer: TypeAlias = AbstractBaseUser | AnonymousUser | None


def is_curator(user: Viewer) -> bool:
    return bool(user and user.is_active and getattr(user, "is_staff", False))


def is_member(user: Viewer) -> bool:
    return bool(user and user.is_active)


def template_context(request: HttpRequest) -> dict[str, bool]:
    return {"is_curator": is_curator(getattr(request, "user", None))}
