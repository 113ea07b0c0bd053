"""The table of rāgas, and what the track page says of a piece's rāga."""

import json
from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.raga.table import CARNATIC_SVARAS, HEARD, raga_from
from analysis.results.melody import SVARAS
from analysis.rhythm.talas import TRADITIONS
from mirdb.catalog.access import Viewer, is_curator
from mirdb.catalog.models import Run, Track
from mirdb.catalog.raga_suggestions import flagged, suggest
from mirdb.catalog.ragas import RagaTable, tradition_of
from mirdb.dashboards.curation.frame import Context, curators_page, page_of
from mirdb.review import ragas
from mirdb.search.folding import name_key


@require_safe
def ragas_page(request: HttpRequest) -> HttpResponse:
    return render(request, "dashboards/ragas.html", _listed(request, ragas.listing()))


@curators_page("ragas.html")
def ragas_editor(request: HttpRequest) -> Context:
    """`copy` has the key of a shipped rāga to fill the form with."""
    entries = ragas.listing()
    copied = next((each for each in entries if each["key"] == request.GET.get("copy")), None)
    return _listed(request, entries) | {"copied": copied, "how_often": HEARD, "editing": True}


def _listed(request: HttpRequest, entries: list[dict[str, Any]]) -> Context:
    typed, tradition = request.GET.get("q", "").strip().casefold(), request.GET.get("tradition", "")
    wanted = name_key(typed)
    found = [
        each
        for each in entries
        if tradition in ("", each["tradition"])
        # A part of a name may not fold as it does within the whole.
        and any(
            wanted in name_key(name) or typed in name.casefold()
            for name in (each["name"], *each["spellings"])
        )
    ]
    if wanted:
        found.sort(key=lambda each: wanted not in map(name_key, (each["name"], *each["spellings"])))
    page = page_of(request, found)
    return {"page": page, "traditions": TRADITIONS, "provenance": ragas.PROVENANCE}


def raga_context(track: Track, done: Mapping[str, Run], user: Viewer) -> Context:
    table = RagaTable()
    found = suggest(track, user, table)
    candidates = found.shortlist.candidates if found.shortlist else ()
    given = done["melody"].parameters.get("raga") if "melody" in done else None
    grammar = raga_from(given) if isinstance(given, dict) else None
    catalogued = table.of(track)
    named_by = grammar or catalogued
    is_carnatic = (named_by.tradition if named_by else tradition_of(track.tradition)) == "carnatic"
    names: tuple[str, ...] = CARNATIC_SVARAS if is_carnatic else SVARAS
    # The chart counts from the drone's Sa, which in madhyama śruti may not be the rāga's.
    if grammar and not grammar.madhyama_sruti:
        names = tuple(map(grammar.svara, range(12)))
    shares = done["melody"].summary["svara_shares"] if "melody" in done else {}
    return {
        "suggested": found,
        "candidates": [(each, json.dumps(ragas.accepting(track, each))) for each in candidates],
        "catalogued": catalogued,
        "is_doubted": is_curator(user) and bool(flagged(table, only=track)),
        "grammar": grammar,
        "is_carnatic": is_carnatic,
        "svaras": names,
        "shares": [(name, shares.get(svara)) for name, svara in zip(names, SVARAS, strict=True)],
    }
