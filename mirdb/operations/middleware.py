"""/health and /metrics.

They are answered before any other middleware: a probe comes over plain HTTP, to an address and
not to the site's name, and must get its answer while the database is down.
"""

import secrets
from collections.abc import Callable

from django.conf import settings
from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from rest_framework.authtoken.models import Token

from mirdb.catalog.access import is_curator
from mirdb.operations import health, metrics

View = Callable[[HttpRequest], HttpResponse]


def probes(view: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        probe = {"/health": _health, "/metrics": _metrics}.get(request.path_info.removesuffix("/"))
        if probe is None:
            return view(request)
        if request.method not in ("GET", "HEAD"):
            return HttpResponseNotAllowed(["GET", "HEAD"])
        response = probe(request)
        response["Cache-Control"] = "no-store"
        return response

    return respond


def _health(request: HttpRequest) -> HttpResponse:
    state = health.health()
    return JsonResponse(state, status=503 if state["status"] == health.DOWN else 200)


def _metrics(request: HttpRequest) -> HttpResponse:
    try:
        if _may_read_metrics(request):
            return HttpResponse(metrics.exposition(), content_type=metrics.CONTENT_TYPE)
    except DatabaseError:
        return JsonResponse({"detail": "The database does not answer."}, status=503)
    detail = "Send Authorization: Bearer KEY, with MIRDB_METRICS_TOKEN or a curator's token."
    return JsonResponse({"detail": detail}, status=401, headers={"WWW-Authenticate": "Bearer"})


def _may_read_metrics(request: HttpRequest) -> bool:
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() not in ("bearer", "token") or not (key and key.isprintable()):
        return False
    if secrets.compare_digest(key.encode(), settings.MIRDB_METRICS_TOKEN.encode()):
        return True
    token = Token.objects.filter(key=key).first()
    return bool(token and is_curator(token.user))
