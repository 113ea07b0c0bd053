"""New accounts."""

import secrets
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from rest_framework.authtoken.models import Token

from analysis.errors import InputError


@dataclass(frozen=True)
class Credentials:
    user: User
    password: str
    token: str


@transaction.atomic
def add_user(name: str, *, curator: bool = False) -> Credentials:
    """An account with a generated password and an API token."""
    user = User(username=User.normalize_username(name), is_staff=curator)
    try:
        user.clean_fields(exclude=["password"])
    except ValidationError as error:
        raise InputError(f"{name!r} cannot be a user's name. {' '.join(error.messages)}") from None
    if User.objects.filter(username__iexact=user.username).exists():
        raise InputError(
            f"{name}: there is already a user of that name. "
            "Choose another, or give that user a new password with --reset."
        )
    return renew_credentials(user)


@transaction.atomic
def renew_credentials(user: User) -> Credentials:
    """A new password and token; the old ones stop working."""
    password = secrets.token_hex(10)
    user.set_password(password)
    user.save()
    Token.objects.filter(user=user).delete()
    return Credentials(user, password, Token.objects.create(user=user).key)
