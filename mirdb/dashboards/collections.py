"""The list of collections, and the dashboard of one collection or of the whole archive."""

from dataclasses import asdict

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from analysis.registry import ANALYSES, FACETED_TAGS
from mirdb.neurons.comparison import compare
from mirdb.search.collections import visible_collections
from mirdb.search.overview import overview

# A tag or another field of `Overview`, its heading, and what its bars stand for.
CHARTS = (
    *((tag.field, ANALYSES[name].title, tag.noun) for name, tag in FACETED_TAGS.items()),
    ("tonic", "Tonic", "Nearest note (Hz)"),
    ("tempo", "Tempo", "Beats a minute"),
    ("nasality_by_artist", "Nasality by artist", "Artist"),
)
_FORMS = {"tonic": "histogram", "tempo": "histogram", "nasality_by_artist": "meanScores"}


@require_safe
def collections_page(request: HttpRequest) -> HttpResponse:
    context = {"collections": visible_collections(request.user)}
    return render(request, "dashboards/collections.html", context)


@require_safe
def dashboard_page(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    visible = visible_collections(request.user)
    collection = None if pk is None else get_object_or_404(visible, pk=pk)
    figures = asdict(overview(request.user, collection))
    bars = figures | figures["tags"]
    charts = [
        {
            "name": name,
            "heading": heading,
            "category": category,
            "form": _FORMS.get(name, "shares"),
            "bars": bars[name],
        }
        for name, heading, category in CHARTS
    ]
    context = {"collection": collection, "figures": figures, "charts": charts}
    if collection and collection.neuron_count:
        context["sessions"] = asdict(compare(request.user, collection))
    return render(request, "dashboards/dashboard.html", context)
