"""Rules that hold for every route."""

from collections.abc import Callable

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from mirdb.catalog.models import Archive

View = Callable[[HttpRequest], HttpResponse]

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


def private_archive(view: View) -> View:
    """In a private archive, a visitor reaches nothing but the sign-in page."""

    def respond(request: HttpRequest) -> HttpResponse:
        if request.path == reverse("login") or not Archive.is_private() or _is_known(request):
            return view(request)
        if request.path_info.startswith("/api/"):
            detail = "This archive is private. Send the header Authorization: Token KEY."
            return JsonResponse(
                {"detail": detail}, status=401, headers={"WWW-Authenticate": "Token"}
            )
        return redirect_to_login(request.get_full_path())

    return respond


def _is_known(request: HttpRequest) -> bool:
    if request.user.is_authenticated:
        return True
    try:
        return TokenAuthentication().authenticate(Request(request)) is not None
    except AuthenticationFailed:
        return False
