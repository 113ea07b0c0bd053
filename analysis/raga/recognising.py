"""The default `raga`: a shortlist for a piece, with the reasons for its first."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.contours import Contour
from analysis.errors import Skipped
from analysis.raga import grammar, suggesting
from analysis.raga.suggesting import LEAST_SUNG_S, Known, of_tradition, probabilities
from analysis.raga.table import Raga, shipped_ragas
from analysis.raga.views import LINE_BINS, Views, tuned_cents, views_of
from analysis.results.melody import Melody
from analysis.results.pitch import Pitch
from analysis.results.raga import Candidate, Shortlist

SURE = 0.7  # the probability from which a rāga is named
_LISTED = 5
_PART_S = 30.0  # of singing
_OUT_OF_THE_QUESTION = 1e-3  # a probability
_CHAIN_SHARE = 0.2  # of the parts, in which the whole piece's rāga is out of the question


def recognise(pitch: Pitch, melody: Melody, *, tradition: str = "") -> Shortlist:
    """`tradition` is `carnatic` or `hindustani`, where that is known."""
    ragas = of_tradition(shipped_ragas(), tradition)
    if pitch.voiced_s < LEAST_SUNG_S:
        raise Skipped("There is too little melody to suggest a rāga.")
    cents = tuned_cents(Contour(pitch.f0_hz, 1 / pitch.hop_s, melody.tonic_hz))
    views = views_of(cents)
    return ranked(views, melody, ragas, chain=stray_share(cents, views, ragas) >= _CHAIN_SHARE)


def ranked(
    views: Views,
    melody: Melody,
    ragas: Sequence[Raga],
    own: Mapping[str, Known] | None = None,
    *,
    chain: bool,
) -> Shortlist:
    """`ragas` may include a curator's, and `own` has the archive's curated pieces by `key_of`."""
    odds = probabilities(views, tuple(ragas), own)
    order = np.argsort(-odds)[:_LISTED].tolist()
    best, *rivals = (ragas[place] for place in order)
    durations_s = melody.ends_s - melody.starts_s
    sa = grammar.sa_of(best, melody.cents, durations_s)
    positions = grammar.named_positions(best, melody.cents - 100 * sa)
    shares = np.bincount(positions, durations_s, minlength=12) / durations_s.sum()
    weak = odds[order[0]] < SURE
    return Shortlist(
        "" if chain or weak else best.name,
        tuple(Candidate(ragas[at].name, ragas[at].tradition, float(odds[at])) for at in order),
        tuple((best.svara(each), float(shares[each])) for each in best.positions),
        grammar.telling_phrases(best, rivals, melody, positions),
        chain,
        views.flat().astype(np.float32),
        "Its parts seem to be in different rāgas, as in a rāgamālikā."
        if chain
        else "The evidence is too weak to name one rāga." * bool(weak),
    )


def disagrees(views: Views, catalogued: Raga, ragas: Sequence[Raga]) -> bool:
    """Whether what is heard rules the catalogued rāga out. `ragas` must include it."""
    odds = probabilities(views, tuple(ragas))
    return bool(odds[list(ragas).index(catalogued)] < _OUT_OF_THE_QUESTION)


def as_known(views: Views, raga: Raga) -> Known:
    """A curated piece, for `ranked` to learn from, counted from the rāga's own Sa."""
    scale = np.isin(np.arange(12), raga.positions).repeat(LINE_BINS // 12)
    choices = [suggesting.roots(views, sa) for sa in ((0, 5) if raga.madhyama_sruti else (0,))]
    roots = max(choices, key=lambda each: float(each[:LINE_BINS] ** 2 @ scale))
    return Known(roots, min(views.sung_s / 120, 1))


def stray_share(cents: Floats, views: Views, ragas: Sequence[Raga]) -> float:
    """The share of a piece's parts that cannot be in the rāga that suits the whole."""
    parts = min(int(views.sung_s // _PART_S), 24)
    if parts < 3:
        return 0.0
    sung = np.flatnonzero(~np.isnan(cents))
    cuts = sung[len(sung) * np.arange(1, parts) // parts]
    best = probabilities(views, tuple(ragas)).argmax()
    odds = [probabilities(views_of(each), tuple(ragas))[best] for each in np.split(cents, cuts)]
    return float(np.mean(np.array(odds) < 5 * _OUT_OF_THE_QUESTION))
