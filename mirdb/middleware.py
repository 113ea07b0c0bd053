"""Rules that hold for every route."""

import re
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from analysis.io.audio import MAX_AUDIO_BYTES
from mirdb.catalog import cache, links, repair
from mirdb.catalog.models import Archive, Share
from mirdb.catalog.store import Lost
from mirdb.refusals import refusal
from mirdb.throttling import Allowance, address_of

View = Callable[[HttpRequest], HttpResponse]

LARGEST_FORM_BYTES = 2**20
_REBUILD_S = 30
_KEY = re.compile(r"[\w-]+")
POLICY = "; ".join(
    [
        "default-src 'self'",
        "style-src 'self' 'unsafe-inline'",  # Plotly styles its plots inline
        "img-src 'self' data: blob:",
        "media-src 'self' blob:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)


def content_security_policy(view: View) -> View:
    """Pages load nothing from other hosts and run no inline script."""

    def respond(request: HttpRequest) -> HttpResponse:
        response = view(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return respond


def body_limit(view: View) -> View:
    """Refuse by the stated length, before any of the body is read. Only the API takes files."""

    def respond(request: HttpRequest) -> HttpResponse:
        stated = request.headers.get("Content-Length", "")
        is_chunked = not stated and "Transfer-Encoding" in request.headers
        if is_chunked and request.content_type:  # Django would take it for empty, and for done
            detail = "A body in chunks cannot be read. Send it with a Content-Length."
            return refusal(request, 411, detail)
        excess = (float(stated) if stated.isdecimal() else 0) - LARGEST_FORM_BYTES
        if excess > 0 and not request.path_info.startswith("/api/"):
            detail = f"A form may have at most {LARGEST_FORM_BYTES >> 20} MiB. Send less text."
            return refusal(request, 413, detail)
        if excess > MAX_AUDIO_BYTES:
            detail = f"A file may have at most {MAX_AUDIO_BYTES >> 30} GiB. Split or compress it."
            return refusal(request, 413, detail)
        return view(request)

    return respond


def rate_limit(view: View) -> View:
    """An address has an allowance. When that is used up, each account there has its own."""
    if not (most := settings.MIRDB_REQUESTS_PER_MINUTE):
        return view
    allowance = Allowance(most, 60)

    def respond(request: HttpRequest) -> HttpResponse:
        wait_s = allowance.take(address_of(request))
        if wait_s and (account := _account_of(request)):
            wait_s = allowance.take(account)
        if wait_s:
            detail = f"Too many requests. The limit is {most} a minute; try again in {wait_s} s."
            return refusal(request, 429, detail, retry_s=wait_s)
        return view(request)

    return respond


def share_links(view: View) -> View:
    """Tell `visible_to` of the links that this browser has opened."""

    def respond(request: HttpRequest) -> HttpResponse:
        with links.holding(request.session.get(links.SESSION_KEY, ())):
            return view(request)

    return respond


def private_archive(view: View) -> View:
    """In a private archive, a visitor without a share link reaches only the sign-in page."""

    def respond(request: HttpRequest) -> HttpResponse:
        if request.path == reverse("login") or not Archive.is_private() or _account_of(request):
            return view(request)
        keys = {*links.held_keys(), request.path_info.removeprefix("/shared/").rstrip("/")}
        if Share.objects.in_force().filter(key__in=filter(_KEY.fullmatch, keys)).exists():
            return view(request)
        if request.path_info.startswith("/api/"):
            detail = "This archive is private. Send the header Authorization: Token KEY."
            return JsonResponse(
                {"detail": detail}, status=401, headers={"WWW-Authenticate": "Token"}
            )
        return redirect_to_login(request.get_full_path())

    return respond


class LostFiles(MiddlewareMixin):
    """A request that meets a lost file has it made again, and says so."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, cache.Busy):
            detail = "Many downloads are being prepared. Try again in a moment."
            return refusal(request, 503, detail, retry_s=_REBUILD_S)
        if not (isinstance(error, Lost) and (recording := repair.recording_with(error.filename))):
            return None
        lost = {error.filename, *repair.lost_files(recording)}
        repair.rebuild(recording, lost)
        if recording.original.name in lost:
            return refusal(request, 503, repair.NEEDS_ORIGINAL)
        detail = "A stored result was lost, and is being computed again. Try again in a moment."
        return refusal(request, 503, detail, retry_s=_REBUILD_S)


def _account_of(request: HttpRequest) -> int | None:
    """The id of whoever has signed in, or sent a token."""
    if request.user.is_authenticated:
        return request.user.pk
    try:
        found = TokenAuthentication().authenticate(Request(request))
    except AuthenticationFailed:
        return None
    return found[0].pk if found else None
