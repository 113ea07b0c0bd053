"""The addresses that are handed to others: a citation's, and a shared collection's."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from mirdb.catalog.links import SESSION_KEY, held_keys
from mirdb.catalog.models import Kind, Recording, Share

_MOST_HELD = 50


@require_safe
def cited(request: HttpRequest, checksum: str) -> HttpResponse:
    """The browser keeps the address's #t= across the redirect."""
    checksum, _, part = checksum.partition("-")
    files = Recording.objects.visible_to(request.user).files().filter(part=int(part or 0))
    # A range, which both databases look up in the index.
    found = files.filter(sha256__range=(checksum.ljust(64, "0"), checksum.ljust(64, "f"))).last()
    if found is None:
        raise Http404
    return redirect("track" if found.kind == Kind.TRACK else "neurons:detail", found.pk)


@require_safe
@never_cache
def shared(request: HttpRequest, key: str) -> HttpResponse:
    """The key stays in the session, and is checked again at every request."""
    share = Share.objects.in_force().filter(key=key).first()
    if share is None:
        return render(request, "dashboards/link_ended.html", status=404)
    others = [each for each in held_keys() if each != key]
    request.session[SESSION_KEY] = [*others, key][-_MOST_HELD:]
    return redirect("collection", share.collection_id)
