"""The pages on which a curator sees how a file is read, and changes it."""

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.io.traces.units import UNIT_NAMES
from mirdb.catalog.access import is_curator
from mirdb.catalog.models import NeuronRecording
from mirdb.dashboards.neurons.recording import visible


@require_safe
def upload_page(request: HttpRequest) -> HttpResponse:
    return _page(request, None)


@require_safe
def reading_page(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, visible(request, pk))


def _page(request: HttpRequest, recording: NeuronRecording | None) -> HttpResponse:
    if not request.user.is_authenticated:
        return redirect_to_login(request.get_full_path())
    if not is_curator(request.user):
        raise PermissionDenied("Only a curator may do this.")
    context = {
        "recording": recording,
        "options": (recording.reading_options if recording else {}) | request.GET.dict(),
        "units": UNIT_NAMES,
    }
    return render(request, "neurons/reading.html", context)
