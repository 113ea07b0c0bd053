"""Answers for a request that no view could take: JSON under /api/, and a page elsewhere."""

import sys
from contextlib import suppress

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views.defaults import server_error

from mirdb.catalog import outages

OUTAGE_RETRY_S = 5


def refusal(request: HttpRequest, status: int, detail: str, *, retry_s: int = 0) -> HttpResponse:
    """It uses no database."""
    headers = {"Retry-After": str(retry_s)} if retry_s else {}
    if request.path_info.startswith("/api/"):
        return JsonResponse({"detail": detail}, status=status, headers=headers)
    heading, _, advice = detail.partition(". ")
    page = render_to_string("refusal.html", {"heading": heading, "advice": advice})
    return HttpResponse(page, status=status, headers=headers)


def failure(request: HttpRequest) -> HttpResponse:
    """The handler of uncaught errors. A fault of the machine is named, since it will pass."""
    error = sys.exception()
    if not (error and outages.is_passing(error)):
        return server_error(request)
    with suppress(OSError):  # most clients read no answer until they have sent everything
        while request.read(1 << 20):
            pass
    if outages.is_full_disk(error):
        detail = "The server's disk is full. Have space freed, then try again."
        return refusal(request, 507, detail)
    detail = "The database or the storage does not answer. Try again in a moment."
    return refusal(request, 503, detail, retry_s=OUTAGE_RETRY_S)
