"""The page that searches by melody, and the curators' list of second copies."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.phrases.query import LONGEST_S
from analysis.results.melody import SVARAS
from mirdb.catalog.models import Track
from mirdb.catalog.ragas import RagaTable
from mirdb.dashboards.curation.frame import Context, curators_page, id_in, page_of
from mirdb.phrases import clips, copies


@require_safe
def phrases_page(request: HttpRequest) -> HttpResponse:
    """Its script asks the API for the search that the address names."""
    context = {
        "source": Track.objects.visible_to(request.user)
        .filter(pk=id_in(request, "track") or 0)
        .first(),
        "ragas": sorted({raga.name for raga in RagaTable().ragas}),
        "data": {"longest_s": LONGEST_S, "largest_bytes": clips.LARGEST_BYTES, "svaras": SVARAS},
    }
    return render(request, "dashboards/phrases.html", context)


@curators_page("copies.html")
def copies_page(request: HttpRequest) -> Context:
    dismissed = "dismissed" in request.GET
    flags = copies.flags().filter(dismissed=dismissed)
    return {"page": page_of(request, flags), "dismissed": dismissed}
