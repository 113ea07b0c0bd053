"""The search pages. That of tracks is the home page. Their parameters are those of the API."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.registry import CORRECTABLE_TAGS, TAGS
from mirdb.catalog.access import is_curator
from mirdb.catalog.models import Recording
from mirdb.search.facets import Facet
from mirdb.search.filters import Range
from mirdb.search.finder import Finder
from mirdb.search.listed import DATE_BOUNDS
from mirdb.search.places import SCORE, Places
from mirdb.search.query import PAGE_SIZE, BadQuery, Query
from mirdb.search.tracks import PIECES

SHOWN_VALUES = 7  # of a facet, before "more"
TAG_RANGES = tuple(f"{tag.field}_confidence" for tag in TAGS.values())
SHOWN_IN_EVERY_RESULT = ("duration", "tonic", "tempo", *TAG_RANGES)
DIRECTIONS = {
    "added": ("oldest first", "newest first"),
    "title": ("A to Z", "Z to A"),
    "artist": ("A to Z", "Z to A"),
    "recorded": ("earliest first", "latest first"),
    "duration": ("shortest first", "longest first"),
    "tempo": ("slowest first", "fastest first"),
}
# Filters that have no counts: each value's wording, and whether only curators have a use for it.
SWITCHES = (
    *(
        ("confirmed", tag.field, f"{tag.noun} checked by a curator", False)
        for tag in CORRECTABLE_TAGS.values()
    ),
    ("confirmed", "tonic", "Tonic checked by a curator", False),
    ("published", "false", "Unpublished", True),
    ("status", "failed", "Analysis failed", True),
)
_WORDINGS = {("nasality", "unknown"): "between, or unknown"}
_PLACES = (
    ("Most nasal tenth", (0.9, None), f"-{SCORE}"),
    ("More nasal half", (0.5, None), f"-{SCORE}"),
    ("Less nasal half", (None, 0.5), SCORE),
    ("Least nasal tenth", (None, 0.1), SCORE),
)


@dataclass(frozen=True)
class Option:
    """A link that turns one filter on or off."""

    label: str
    url: str
    selected: bool = True
    count: int | None = None


@require_safe
def search_page(request: HttpRequest) -> HttpResponse:
    return results_page(request, PIECES, "track", "dashboards/search.html")


def not_understood(request: HttpRequest, errors: dict[str, str]) -> HttpResponse:
    rest = request.GET.copy()
    for name in errors:
        rest.pop(name, None)
    problems = {"errors": errors, "rest": rest.urlencode()}
    return render(request, "dashboards/bad_search.html", problems, status=400)


def results_page(
    request: HttpRequest, finder: Finder[Any], noun: str, template: str
) -> HttpResponse:
    try:
        query = finder.parse(request.GET)
    except BadQuery as bad:
        return not_understood(request, bad.errors)
    found, facets = finder.search_with_facets(query, request.user)
    measure = _sorted_measure(finder, query)
    counted = "piece" if finder.of_pieces and _has_tapes(request) else noun
    context = {
        "noun": noun,
        "counted": counted,
        "export_route": f"api:{counted.replace(' ', '-')}-export",
        "estimated": not (found.exact and all(facet.exact for facet in facets)),
        "query": query,
        "found": found,
        "results": [(each, measure and getattr(each, measure.column)) for each in found.recordings],
        "measure": measure,
        "facets": [_facet(facet, query) for facet in facets if facet.values],
        "dates": {each.name: query.chosen.get(each.name, [""])[-1] for each in DATE_BOUNDS},
        "switches": _switches(finder, query, curator=is_curator(request.user)),
        "range_groups": _range_groups(finder, query),
        "in_force": _in_force(finder, query, facets),
        "sorts": _sorts(finder, query),
        "page_size": query.page_size if query.page_size != PAGE_SIZE else None,
        "first_url": query.url(page=1),
        "previous_url": query.url(page=found.page - 1) if found.page > 1 else None,
        "next_url": query.url(page=found.page + 1) if found.has_next else None,
    }
    if finder.place:
        context |= _placed(finder.place, query, found.recordings, request)
    return render(request, template, context)


def _placed(place: Range, query: Query, tracks: list[Any], request: HttpRequest) -> dict[str, Any]:
    """Where a search is about nasality, each result is given its place in the archive."""
    names = list(place.parameters())
    asked = tuple(map(query.bounds.get, names))
    is_about = any(name.startswith("nasality") for name in (*query.bounds, *query.chosen))
    is_about |= query.sort.removeprefix("-") == SCORE
    places = Places(request.user)
    for track in tracks if is_about else ():
        track.place = places.of(track)
    options = []
    for label, ends, sort in _PLACES:
        changes = dict.fromkeys(names) if ends == asked else dict(zip(names, ends, strict=True))
        url = query.url(**changes, sort=query.asked_sort if ends == asked else sort)
        options.append(Option(label, url, ends == asked))
    return {
        "place_options": options,
        "about_nasality": is_about,
        "several_models": len({each.nasality_model for each in tracks} - {""}) > 1,
    }


def _has_tapes(request: HttpRequest) -> bool:
    return Recording.objects.visible_to(request.user).filter(tape__isnull=False).exists()


def _facet(facet: Facet, query: Query) -> dict[str, Any]:
    options = [
        Option(
            _WORDINGS.get((facet.name, each.value), each.label),
            query.toggled(facet.name, each.value),
            each.selected,
            each.count,
        )
        for each in facet.values
    ]
    later = options[SHOWN_VALUES:]
    return {
        "label": facet.label,
        "exact": facet.exact,
        "shown": options[:SHOWN_VALUES] + [each for each in later if each.selected],
        "more": [each for each in later if not each.selected],
    }


def _switches(finder: Finder[Any], query: Query, *, curator: bool) -> list[Option]:
    names = [each.name for each in finder.filters]
    return [
        Option(label, query.toggled(name, value), value in query.chosen.get(name, ()))
        for name, value, label, for_curators in SWITCHES
        if name in names and (curator or not for_curators)
    ]


def _range_groups(finder: Finder[Any], query: Query) -> dict[str, list[dict[str, Any]]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for each in finder.bounded:
        low, high = (
            f"{query.bounds[name]:.15g}" if name in query.bounds else ""
            for name in each.parameters()
        )
        group = each.group or ("Confidence of each tag" if each.name in TAG_RANGES else "Ranges")
        groups.setdefault(group, []).append({"range": each, "low": low, "high": high})
    return groups


def _in_force(finder: Finder[Any], query: Query, facets: list[Facet]) -> list[Option]:
    """Every filter of the query, as a link that removes it."""
    names = {(facet.name, each.value): each.label for facet in facets for each in facet.values}
    switches = {(name, value): label for name, value, label, _ in SWITCHES}
    options = [
        Option(
            switches.get((each.name, value))
            or f"{each.label}: {names.get((each.name, value), value)}",
            query.toggled(each.name, value),
        )
        for each in finder.filters
        for value in query.chosen.get(each.name, ())
    ]
    return options + [
        Option(f"{each.label} {word} {query.bounds[name]:g} {each.unit}", query.url(**{name: None}))
        for each in finder.bounded
        for name, word in zip(each.parameters(), ("from", "up to"), strict=True)
        if name in query.bounds
    ]


def _sorts(finder: Finder[Any], query: Query) -> list[tuple[str, str]]:
    """The blank value is the usual order, so that a new text is ranked by how well it matches."""
    choices = [("", "Best match" if query.text else "Newest first")]
    for sort in finder.sorts:
        if sort.name != "relevance":
            rising, falling = DIRECTIONS.get(sort.name, ("lowest first", "highest first"))
            choices.append((sort.name, f"{sort.label}, {rising}"))
            choices.append((f"-{sort.name}", f"{sort.label}, {falling}"))
    return choices


def _sorted_measure(finder: Finder[Any], query: Query) -> Range | None:
    """The measure that orders the results, if they would not show it anyway."""
    name = query.sort.removeprefix("-")
    if name in SHOWN_IN_EVERY_RESULT:
        return None
    return next((each for each in finder.ranges if each.name == name), None)
