"""Who may do what. A visitor is not signed in, a member is, and a curator is Django's staff."""

from typing import TypeAlias

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser

Viewer: TypeAlias = AbstractBaseUser | AnonymousUser | None


def is_curator(user: Viewer) -> bool:
    return bool(user and user.is_active and getattr(user, "is_staff", False))


def may_enter(user: Viewer) -> bool:
    return not settings.MIRDB_PRIVATE or bool(user and user.is_active)
