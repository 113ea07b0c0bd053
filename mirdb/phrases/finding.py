"""A search by melody, among the pieces that one person may see."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.contours import Contour
from analysis.errors import InputError
from analysis.phrases.frames import OCTAVE, RATE_HZ, SA
from analysis.phrases.query import LONGEST_S, Query
from analysis.raga.table import find_raga
from analysis.results.melody import SVARAS
from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Track
from mirdb.catalog.pieces import overlap_s
from mirdb.catalog.ragas import RagaTable
from mirdb.catalog.results import pieces_in_use
from mirdb.phrases import contours

_MOST_POINTS = 600  # of a curve that is drawn
_OWN_HITS = 3  # that a passage may have within itself


@dataclass(frozen=True)
class Phrase:
    """What is sought."""

    query: Query
    cents: Floats  # as it is drawn; NaN where unvoiced
    duration_s: float
    source: tuple[int, float, float] | None = None  # the piece and the times that it is from


@dataclass(frozen=True)
class Found:
    piece: Track
    start_s: float
    end_s: float
    distance: float
    cents: Floats  # moved to lie over the phrase's


def typed(svaras: str, raga: str = "") -> Phrase:
    """A rāga settles which variety a bare letter means."""
    scale = None
    if raga:
        ragas = RagaTable().ragas
        if not (named := find_raga(raga, ragas) or find_raga(raga, ragas, "carnatic")):
            raise InputError(f"The rāga {raga!r} is not known. Leave it out, or type as in R2 G3.")
        scale = [SVARAS[position] for position in named.positions]
    query = Query.of(svaras, scale=scale)
    # A search ignores the octave, so each svara is drawn at the one nearest to the last.
    cents = np.unwrap(query.frames.astype(float) - SA, period=OCTAVE)
    return Phrase(query, _thinned(cents), len(cents) / RATE_HZ)


def sung(contour: Contour, source: tuple[int, float, float] | None = None) -> Phrase:
    query = Query.of(contour)
    first, last = np.flatnonzero(contour.voiced)[[0, -1]]
    cents = contour.cents()[first : last + 1]
    return Phrase(query, _thinned(cents), len(cents) / contour.rate_hz, source)


def passage(track: Track, start_s: float, end_s: float, *, any_key: bool = False) -> Phrase:
    """A passage of a tape is taken above the tonic of the piece that holds most of it."""
    if not start_s < min(end_s, track.duration_s):
        raise InputError(
            f"There is no passage from {start_s:g} to {end_s:g} s in a recording of "
            f"{track.duration_s:.1f} s. Give a start within it and a later end."
        )
    span = start_s, min(end_s, track.duration_s)
    if span[1] - start_s > LONGEST_S + 0.01:
        raise InputError(
            f"The passage is too long: it lasts {span[1] - start_s:.1f} s. "
            f"Select one phrase, of at most {LONGEST_S} s."
        )
    if not (asset := contours.stored().filter(recording=track.pk).first()):
        raise InputError(
            "This recording has no melody to search with. It has no pitch, or is being analysed."
        )
    contour, source = contours.read(asset, *span), (track.pk, *span)
    tonic_hz = contour.tonic_hz
    if track.piece_count:
        shared_s = {e: overlap_s(span, (e.start_s, e.end_s)) for e in pieces_in_use(track)}
        piece = max(shared_s, key=shared_s.__getitem__)
        tonic_hz = piece.tonic_hz if shared_s[piece] > 0 else None
        source = piece.pk, span[0] - piece.start_s, span[1] - piece.start_s
    return sung(Contour(contour.f0_hz, contour.rate_hz, None if any_key else tonic_hz), source)


def find(phrase: Phrase, user: Viewer, limit: int) -> list[Found]:
    """Best first. A passage is not its own hit."""
    visible = Track.objects.visible_to(user).pieces()
    hits = contours.current_index().search(
        phrase.query, limit=limit + _OWN_HITS, allowed=set(visible.values_list("pk", flat=True))
    )
    keys = {hit.key for hit in hits}
    pieces = visible.select_related("tape").prefetch_related("collections").in_bulk(keys)
    assets = {each.recording_id: each for each in contours.stored().filter(recording__in=keys)}
    found = []
    for hit in hits:
        span = hit.start_s, hit.end_s
        if hit.key in pieces and hit.key in assets and not _is_source(phrase, hit.key, span):
            cents = _thinned(contours.read(assets[hit.key], *span).cents()) + hit.shift_cents
            found.append(Found(pieces[hit.key], *span, hit.distance, _over(phrase.cents, cents)))
    return found[:limit]


def _is_source(phrase: Phrase, pk: int, span: tuple[float, float]) -> bool:
    if not phrase.source or phrase.source[0] != pk:
        return False
    return overlap_s(phrase.source[1:], span) > (span[1] - span[0]) / 2


def _thinned(cents: Floats) -> Floats:
    return cents[:: len(cents) // _MOST_POINTS + 1]


def _over(drawn: Floats, cents: Floats) -> Floats:
    """In the octave nearest to the phrase as it is drawn."""
    if np.isnan(cents).all() or np.isnan(drawn).all():
        return cents
    return cents + OCTAVE * round(float(np.nanmean(drawn) - np.nanmean(cents)) / OCTAVE)
