"""The page that sets pieces and singers side by side. Its address says which."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.results.melody import SVARAS
from mirdb.catalog.citing import credits_of
from mirdb.catalog.plain import plain_text
from mirdb.catalog.results import pieces_in_use
from mirdb.dashboards.curation.frame import ids_in
from mirdb.search import comparing
from mirdb.search.careers import sings_in
from mirdb.search.comparing import MOST_PIECES, MOST_SIDES, Side
from mirdb.search.finder import LONGEST_VALUE
from mirdb.search.tracks import PIECES

_OFFERED = 6

Asked = tuple[str, Any]  # a parameter of the address, and its value


@require_safe
def compare_page(request: HttpRequest) -> HttpResponse:
    raga, typed = (_text(request.GET.get(name, "")) for name in ("raga", "q"))
    asked: list[Asked] = [("track", pk) for pk in ids_in(request, "track")]
    asked += [("singer", name) for each in request.GET.getlist("singer") if (name := _text(each))]
    asked = list(dict.fromkeys(asked))
    found = {each: _side(request, each, raga) for each in asked[:MOST_SIDES]}
    seen = {each: side for each, side in found.items() if side}
    tapes = {
        each: side.pieces[0]
        for each, side in seen.items()
        if side.kind == "track" and side.pieces[0].piece_count
    }
    sides = {each: side for each, side in seen.items() if each not in tapes}
    kept = [*sides, *([("raga", raga)] if raga else [])]
    figures = comparing.figures(list(sides.values()))
    offered = [piece for tape in tapes.values() for piece in pieces_in_use(tape)]
    if len(sides) < MOST_SIDES and not offered:
        query = PIECES.parse({"q": typed, "page_size": str(_OFFERED + len(sides))})
        offered = PIECES.search(query, request.user).recordings
    singers = {
        each["name"]: None
        for piece in ([] if tapes else offered)
        for each in credits_of(piece)
        if sings_in(piece, [each])
    }
    context = {
        "sides": [
            shown | {"asked": each[1], "without": urlencode([k for k in kept if k != each])}
            for each, shown in zip(sides, figures["sides"], strict=True)
        ],
        "figures": figures,
        "svaras": _by_svara(figures["sides"]),
        "nasality": [
            (each["scale"], list(zip(figures["sides"], each["sides"], strict=True)))
            for each in figures["nasality"]
        ],
        "tables": {
            name: f"{reverse(f'api:compare-{name}')}?{urlencode(kept)}" for name in comparing.TABLES
        },
        "chosen": list(sides),
        "query": urlencode(kept),
        "raga": raga,
        "typed": typed,
        "has_singer": any(kind == "singer" for kind, _ in sides),
        "missing": [each for each in found if each not in seen],
        "too_many": len(asked) > MOST_SIDES,
        "is_full": len(sides) == MOST_SIDES,
        "tapes": list(tapes.values()),
        "offered": [each for each in offered if ("track", each.pk) not in sides],
        "singers": [name for name in singers if ("singer", name) not in sides],
        "most_pieces": MOST_PIECES,
        "svara_names": SVARAS,
    }
    return render(request, "dashboards/compare.html", context)


def _text(typed: str) -> str:
    return plain_text(typed)[:LONGEST_VALUE].strip()


def _side(request: HttpRequest, asked: Asked, raga: str) -> Side | None:
    if asked[0] == "track":
        return comparing.track_side(asked[1], request.user)
    return comparing.singer_side(asked[1], request.user, raga)


def _by_svara(sides: Sequence[comparing.Figures]) -> list[dict[str, Any]]:
    """Each svara that any side sings, with each side's figures or None."""
    named = [{each["svara"]: each for each in side["svaras"]} for side in sides]
    rows = ((place, name, [each.get(name) for each in named]) for place, name in enumerate(SVARAS))
    return [
        {
            "name": name,
            "cents": 100 * place,
            "sides": of_sides,
            "has_gamaka": any(each and each["gamaka"] for each in of_sides),
        }
        for place, name, of_sides in rows
        if any(of_sides)
    ]
