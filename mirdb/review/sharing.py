"""Showing a collection's unpublished recordings to a member, or to whoever has a link."""

import datetime
import secrets

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from analysis.errors import InputError
from mirdb.catalog.models import Collection, Share
from mirdb.review.changes import edit

LINK_DAYS = 30


@transaction.atomic
def share(
    collection: Collection,
    *,
    member: str = "",
    expires_at: datetime.datetime | None = None,
    user: User | None,
) -> Share:
    """Without a member's name it makes a link, which always expires."""
    if expires_at and expires_at <= timezone.now():
        raise InputError("That time has passed. Give one in the future.")
    made = Share(collection=collection, expires_at=expires_at, revoked=True)
    if member:
        made.member = _account(member)
        if Share.objects.in_force().filter(collection=collection, member=made.member).exists():
            raise InputError(f"{collection} is already shared with {made.member}.")
    else:
        made.key = secrets.token_urlsafe(24)
        made.expires_at = expires_at or timezone.now() + datetime.timedelta(days=LINK_DAYS)
    made.save()
    edit(None, {"shares": {str(made.pk): str(made)}}, user=user)
    made.refresh_from_db()
    return made


def revoke(shared: Share, *, user: User | None) -> None:
    edit(None, {"shares": {str(shared.pk): None}}, user=user)


def _account(name: str) -> User:
    accounts = User.objects.filter(is_active=True)
    found = accounts.filter(username=name) or accounts.filter(username__iexact=name)
    if len(found) != 1:
        raise InputError(f"No account is named {name}. Add it under Accounts first.")
    return found[0]
