"""Who may sign in and who may curate. Each step enters the audit trail."""

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from rest_framework.authtoken.models import Token

from mirdb.catalog.accounts import Credentials, add_user, renew_credentials
from mirdb.review.changes import log
from mirdb.review.errors import Refused


@transaction.atomic
def add(name: str, *, curator: bool, by: User) -> Credentials:
    if User.objects.filter(username__iexact=name).exists():
        raise Refused({"name": f"There is already an account named {name}. Choose another name."})
    credentials = add_user(name, curator=curator)
    log(f"Added the {'curator' if curator else 'member'} {name}.", user=by)
    return credentials


@transaction.atomic
def update(
    user: User, *, by: User, curator: bool | None = None, active: bool | None = None
) -> None:
    # Locked, so that two curators cannot each remove the other.
    curators = User.objects.select_for_update().filter(is_staff=True, is_active=True)
    if False in (curator, active) and (user == by or by not in curators):
        raise Refused({"detail": "Ask another curator, so that the archive always keeps one."})
    if curator is not None and curator != user.is_staff:
        user.is_staff = curator
        log(f"Made {user.username} a {'curator' if curator else 'member'}.", user=by)
    if active is not None and active != user.is_active:
        user.is_active = active
        log(f"{'Enabled' if active else 'Disabled'} the account of {user.username}.", user=by)
    user.save(update_fields=["is_staff", "is_active"])


@transaction.atomic
def reset(user: User, *, by: User) -> Credentials:
    log(f"Gave {user.username} a new password and API token.", user=by)
    return renew_credentials(user)


def change_password(user: User, *, current: str, new: str) -> None:
    if not user.check_password(current):
        raise Refused({"current": "That is not your current password."})
    try:
        validate_password(new, user)
    except ValidationError as error:
        raise Refused({"new": " ".join(error.messages)}) from None
    user.set_password(new)
    user.save(update_fields=["password"])


@transaction.atomic
def renew_token(user: User) -> str:
    revoke_token(user)
    return Token.objects.create(user=user).key


def revoke_token(user: User) -> None:
    Token.objects.filter(user=user).delete()
