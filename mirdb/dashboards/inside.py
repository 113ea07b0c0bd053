"""Two pages that look inside a track's sound: its group delay, and its auditory scene."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from analysis.suite import ANALYSES
from mirdb.catalog.models import Run, Track
from mirdb.dashboards.track import STEM_TITLES
from mirdb.listening import excerpts
from mirdb.listening.scene import LONGEST_STRETCH_S


@require_safe
def group_delay_page(request: HttpRequest, pk: int) -> HttpResponse:
    track = get_object_or_404(Track.objects.visible_to(request.user), id=pk)
    separation = track.runs.filter(analysis="separation", is_default=True).first()
    context = {"track": track, "run": separation, "stems": STEM_TITLES}
    return render(request, "dashboards/inside/group_delay.html", context)


@require_safe
def scene_page(request: HttpRequest, pk: int) -> HttpResponse:
    track = get_object_or_404(Track.objects.visible_to(request.user), id=pk)
    runs = {run.method: run for run in track.runs.filter(analysis="casa")}
    methods = {method.name: method for method in ANALYSES["casa"].methods}
    name = request.GET.get("method", "")
    if name not in methods:
        done = (each for each in methods if each in runs and runs[each].status == Run.Status.DONE)
        name = next(done, ANALYSES["casa"].method().name)
    is_stored = name in runs and runs[name].status == Run.Status.DONE
    has_stems = track.runs.filter(analysis="separation", is_default=True, status=Run.Status.DONE)
    context = {
        "track": track,
        "is_stored": is_stored,
        "is_ready": is_stored or has_stems.exists(),
        "methods": methods,
        "method": methods[name],
        "run": runs.get(name),
        "longest_s": LONGEST_STRETCH_S if is_stored else excerpts.LONGEST_S,
    }
    return render(request, "dashboards/inside/scene.html", context)
