"""What the curators' pages have in common."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from mirdb.catalog.access import is_curator
from mirdb.review.changes import archive_revision

Context = dict[str, Any]
View = Callable[..., HttpResponse]

PAGE_SIZE = 50


def curators_page(template: str) -> Callable[[Callable[..., Context]], View]:
    """Make a view of a function that gives a template's context. Visitors are asked to sign in."""

    def decorate(context_of: Callable[..., Context]) -> View:
        @wraps(context_of)
        def view(request: HttpRequest, **arguments: Any) -> HttpResponse:
            if not is_curator(request.user):
                raise PermissionDenied
            seen = {"revision": archive_revision()}  # first, so that all it stands for is shown
            return render(request, f"curation/{template}", seen | context_of(request, **arguments))

        # Uncached, or the Back button would bring back a page with outdated revisions.
        decorated: View = require_safe(never_cache(login_required(view)))
        return decorated

    return decorate


def page_of(request: HttpRequest, rows: Any) -> "Page[Any]":
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))


def ids_in(request: HttpRequest, name: str) -> list[int]:
    return [int(each) for each in request.GET.getlist(name) if each.isdecimal() and len(each) < 10]


def id_in(request: HttpRequest, name: str) -> int | None:
    return next(iter(ids_in(request, name)), None)
