"""The list of neuron recordings. Its parameters are those of the API's neuron-recordings/."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from mirdb.dashboards.search import not_understood, results_page
from mirdb.search.neurons import NEURONS

__all__ = ["list_page", "not_understood"]


@require_safe
def list_page(request: HttpRequest) -> HttpResponse:
    return results_page(request, NEURONS, "neuron recording", "neurons/list.html")
