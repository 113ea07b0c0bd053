"""The lists of performers, composers and compositions, and with `name` the page of one."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from mirdb.catalog.plain import plain_text
from mirdb.dashboards.curation.frame import page_of
from mirdb.search import careers
from mirdb.search.finder import LONGEST_VALUE
from mirdb.search.listed import OF_TRACKS


@require_safe
def career_page(request: HttpRequest, field: str) -> HttpResponse:
    of = next(each for each in OF_TRACKS if each.name == field)
    if not (name := plain_text(request.GET.get("name", ""))[:LONGEST_VALUE].strip()):
        page = page_of(request, careers.names(of, request.user))
        return render(request, "dashboards/careers.html", {"of": of, "page": page})
    if not (career := careers.career(of, name, request.user)):
        raise Http404
    context = {
        "of": of,
        "career": career,
        "is_singer": field == "performer" and any(careers.sung_by(name, career.tracks)),
        "page": page_of(request, career.tracks.prefetch_related("collections")),
        "plotted": {"years": career.years, "sung": career.sung},
    }
    return render(request, "dashboards/career.html", context)
