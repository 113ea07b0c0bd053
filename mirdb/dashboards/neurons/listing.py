"""The list of neuron recordings. Its parameters are those of the API's neuron-recordings/."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from mirdb.dashboards.search import Option
from mirdb.search.neurons import NEURONS
from mirdb.search.query import BadQuery


@require_safe
def list_page(request: HttpRequest) -> HttpResponse:
    try:
        query = NEURONS.parse(request.GET)
    except BadQuery as bad:
        return not_understood(request, bad.errors)
    found = NEURONS.search(query, request.user)
    facets = [
        {
            "label": facet.label,
            "exact": facet.exact,
            "options": [
                Option(each.label, query.toggled(facet.name, each.value), each.selected, each.count)
                for each in facet.values
            ],
        }
        for facet in NEURONS.facets(query, request.user)
        if facet.values
    ]
    bounds = {name: f"{bound:.15g}" for name, bound in query.bounds.items()}
    context = {
        "query": query,
        "found": found,
        "facets": facets,
        "ranges": [
            (each, *(bounds.get(name, "") for name in each.parameters())) for each in NEURONS.ranges
        ],
        "sorts": [sort for sort in NEURONS.sorts if sort.name != "relevance"],
        "filtered": bool(query.text or query.chosen or query.bounds or query.page > 1),
        "first_url": query.url(page=1),
        "previous_url": query.url(page=found.page - 1) if found.page > 1 else None,
        "next_url": query.url(page=found.page + 1) if found.has_next else None,
    }
    return render(request, "neurons/list.html", context)


def not_understood(request: HttpRequest, errors: dict[str, str]) -> HttpResponse:
    return render(request, "neurons/bad_filter.html", {"errors": errors}, status=400)
