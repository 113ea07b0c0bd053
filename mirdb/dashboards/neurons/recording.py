"""A neuron recording's page, and the page of each of its ROIs."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.io.traces.units import UNIT_NAMES
from analysis.suite import ANALYSES
from mirdb.catalog.models import GroundTruth, NeuronRecording, Roi, Run
from mirdb.catalog.results import stored_traces
from mirdb.dashboards.search import not_understood
from mirdb.neurons.exports import EXPORTS
from mirdb.neurons.rois import RoiQuery, selected_rois
from mirdb.neurons.runs import (
    default_run,
    events_of,
    is_calibrated,
    method_measures,
    roi_counts,
    roi_warnings,
    spike_runs,
)

ROIS_PER_PAGE = 50


@require_safe
def recording_page(request: HttpRequest, pk: int) -> HttpResponse:
    recording = visible(request, pk)
    try:
        rois = selected_rois(recording, request.GET)
    except ValidationError as bad:
        return _bad_filter(request, bad)
    page = Paginator(rois, ROIS_PER_PAGE).get_page(request.GET.get("page"))
    warnings = roi_warnings(recording)
    counts = roi_counts(default_run(recording), [roi.index for roi in page])
    context = _shared(request, recording, None)
    context |= {
        "filters": RoiQuery(request.GET),
        "page": page,
        "rows": [(roi, warnings.get(roi.index, ""), counts.get(roi.index)) for roi in page],
        "unit": UNIT_NAMES.get(recording.reading.get("unit"), ""),
        "exports": EXPORTS,
    }
    context["settings"]["table"] = {
        "offset": max(page.start_index() - 1, 0),
        "limit": ROIS_PER_PAGE,
    }
    context["settings"]["urls"]["population"] = reverse("api:neuron-population", args=[pk])
    return render(request, "neurons/recording.html", context)


@require_safe
def roi_page(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    recording = visible(request, pk)
    roi = get_object_or_404(recording.rois, index=index)
    try:
        chosen = set(selected_rois(recording, request.GET).values_list("index", flat=True))
    except ValidationError as bad:
        return _bad_filter(request, bad)
    # An ROI keeps its place among its neighbours when a verdict takes it out of the filter.
    everyone = selected_rois(recording, {"sort": request.GET.get("sort")})
    order = [
        each for each in everyone.values_list("index", flat=True) if each in chosen or each == index
    ]
    place = order.index(index)
    context = _shared(request, recording, roi) | {
        "roi": roi,
        "roi_warning": roi_warnings(recording).get(index, ""),
        "spikes": roi_counts(default_run(recording), [index]).get(index),
        "place": place + 1,
        "count": len(order),
        "previous": order[place - 1] if place else None,
        "next": order[place + 1] if place + 1 < len(order) else None,
    }
    return render(request, "neurons/roi.html", context)


def visible(request: HttpRequest, pk: int) -> NeuronRecording:
    return get_object_or_404(NeuronRecording.objects.visible_to(request.user), id=pk)


def _shared(request: HttpRequest, recording: NeuronRecording, roi: Roi | None) -> dict[str, Any]:
    runs = list(recording.runs.filter(analysis="spikes").order_by("-is_default", "id"))
    asked = {run.method for run in runs if run.status != run.Status.FAILED}
    default = next((run for run in runs if run.is_default), None)
    truths = GroundTruth.objects.filter(roi__recording=recording)
    start_s = stored_traces(recording).value("start_s")
    return {
        "recording": recording,
        "runs": runs,
        "run_events": [(run, _event_count(run, roi)) for run in runs],
        "uncalibrated": bool(done := default_run(recording)) and not is_calibrated(done),
        "finished": spike_runs(recording),
        "other_methods": [
            each for each in ANALYSES["spikes"].methods[1:] if each.name not in asked
        ],
        "warnings": (default and default.summary.get("warnings")) or recording.warnings,
        "truth_count": (truths.filter(roi=roi) if roi else truths).count(),
        "measures": method_measures(recording, roi),
        "filter_query": _without_page(request),
        "settings": {
            "id": recording.pk,
            "roi": roi.index if roi else None,
            "start_s": start_s,
            "end_s": start_s + recording.duration_s,
            "unit": "arbitrary" if recording.reading.get("unit") == "arbitrary" else "dF/F",
            "urls": {
                "page": reverse("neurons:detail", args=[recording.pk]),
                "api": reverse("api:neuron-recording-detail", args=[recording.pk]),
                "changes": reverse("api:change-list"),
            },
        },
    }


def _event_count(run: Run, roi: Roi | None) -> int | None:
    if run.status != Run.Status.DONE:
        return None
    return len(events_of(run, roi.index)) if roi else run.summary.get("events")


def _without_page(request: HttpRequest) -> str:
    asked = request.GET.copy()
    asked.pop("page", None)
    return f"?{asked.urlencode()}" if asked else ""


def _bad_filter(request: HttpRequest, bad: ValidationError) -> HttpResponse:
    return not_understood(
        request, {name: " ".join(each) for name, each in bad.message_dict.items()}
    )
