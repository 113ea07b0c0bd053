"""Ranking rāgas by how a contour's views match what the table expects and what was recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.special import logsumexp, softmax

from analysis.arrays import Floats
from analysis.contours import Contour
from analysis.errors import InputError
from analysis.networks.weights import read_weights, shipped
from analysis.raga.expectation import logits, move_facts, svara_facts
from analysis.raga.table import HEARD, Raga, shipped_ragas
from analysis.raga.views import Views, tuned_cents, views_of
from analysis.rhythm.talas import TRADITIONS

LEAST_SUNG_S = 3.0
_MADHYAMA = 5  # semitones
_HALF_HEARD_S = 20.0  # the singing that tells half as much as a whole piece


@dataclass(frozen=True)
class Suggestion:
    """A rāga that a melody may be in. `probability` is a measured rate of being right.

    >>> best = mirdb.suggest_ragas(result.contour, "carnatic")[0]
    >>> best.tradition, best.name in best.spellings, 0 <= best.probability <= 1
    ('carnatic', True, True)
    """

    name: str
    spellings: tuple[str, ...]
    tradition: str
    probability: float


@dataclass(frozen=True)
class Known:
    """The mean `roots` of a rāga's recordings."""

    roots: Floats
    recordings: float

    def __add__(self, other: "Known") -> "Known":
        total = self.recordings + other.recordings
        return Known((self.roots * self.recordings + other.roots * other.recordings) / total, total)


def suggest_ragas(contour: Contour, tradition: str | None = None) -> list[Suggestion]:
    """Every rāga of the table, the likeliest first, for a contour that has a tonic.

    `tradition` is `carnatic` or `hindustani`, where that is known.

    >>> suggestions = mirdb.suggest_ragas(result.contour, tradition="hindustani")
    >>> suggestions[0].probability >= suggestions[1].probability
    True
    """
    if not isinstance(contour, Contour):
        raise InputError("Give a mirdb.Contour, such as result.contour.")
    if contour.tonic_hz is None:
        raise InputError("A rāga is heard from the tonic. Give the contour its tonic_hz.")
    if contour.voiced_s < LEAST_SUNG_S:
        raise InputError(
            f"The contour has {contour.voiced_s:.1f} s of melody. A rāga needs at least "
            f"{LEAST_SUNG_S:g} s, and is seldom plain in under a minute."
        )
    ragas = of_tradition(shipped_ragas(), tradition)
    odds = probabilities(views_of(tuned_cents(contour)), ragas)
    return [
        Suggestion(raga.name, (raga.name, *raga.spellings), raga.tradition, float(odds[place]))
        for place in np.argsort(-odds).tolist()
        for raga in [ragas[place]]
    ]


def of_tradition(ragas: Sequence[Raga], tradition: str | None) -> tuple[Raga, ...]:
    wanted = tradition.strip().casefold() if isinstance(tradition, str) else tradition
    if wanted and wanted not in TRADITIONS:
        raise InputError(f"The tradition must be {' or '.join(TRADITIONS)}, not {tradition!r}.")
    return tuple(each for each in ragas if not wanted or each.tradition == wanted)


def key_of(raga: Raga) -> str:
    return f"{raga.tradition} {raga.name}"


@cache
def shipped_model() -> dict[str, Any]:
    arrays, settings = read_weights(shipped("raga"))
    model: dict[str, Any] = {name: each.astype(np.float32) for name, each in arrays.items()}
    known = zip(settings["recordings"].items(), model.pop("known"), strict=True)
    return model | {"known": {key: Known(roots, count) for (key, count), roots in known}}


def probabilities(
    views: Views, ragas: tuple[Raga, ...], own: Mapping[str, Known] | None = None
) -> Floats:
    """`own` has an archive's curated recordings, by `key_of` their rāga."""
    model, known, placed = shipped_model(), dict(shipped_model()["known"]), dict(_shipped_places())
    for key, each in (own or {}).items():
        known[key] = known[key] + each if key in known else each
        placed[key] = whitened(known[key].roots - model["centre"], model)
    counts = np.array([known[key].recordings if key in known else 0 for key in map(key_of, ragas)])
    found = measures(views, ragas, _shipped_expectations(ragas), placed, counts, model)
    odds: Floats = softmax(logsumexp(found @ model["weights"], axis=0, b=sruti_shares(ragas)))
    return odds


def sruti_shares(ragas: Sequence[Raga]) -> Floats:
    """(2, rāgas): how often each has its Sa on the given tonic, and on that tonic's ma."""
    moved = np.array([0.5 * each.madhyama_sruti for each in ragas])
    return np.array([1 - moved, moved])


def measures(
    views: Views,
    ragas: Sequence[Raga],
    expected: Floats,
    known: Mapping[str, Floats],
    counts: Floats,
    model: Mapping[str, Any],
) -> Floats:
    """(2, rāgas, measures), for the two places of Sa. The learnt weights sum them to a log odds."""
    recorded = expected.copy()
    for place in np.flatnonzero(counts).tolist():
        say = counts[place] / (counts[place] + 1)
        recorded[place] += say * (known[key_of(ragas[place])] - expected[place])
    usual = np.array([[each.heard == name for name in HEARD[1:]] for each in ragas])
    hindustani = np.array([each.tradition == "hindustani" for each in ragas])
    priors = np.column_stack([usual, counts > 0, hindustani])
    sure = views.sung_s / (views.sung_s + _HALF_HEARD_S)
    heard = whitened(np.array([roots(views), roots(views, _MADHYAMA)]) - model["centre"], model)
    length = np.linalg.norm(heard, axis=1, keepdims=True)
    alike = []
    for each in (expected, recorded):
        product, own = heard @ each.T, np.sqrt(np.einsum("ij,ij->i", each, each))
        alike += [-np.log(length**2 + own**2 - 2 * product), product / length / own]
    found = np.stack(alike, axis=2)
    return np.dstack([found, sure * found, np.tile(priors, (2, 1, 1))]).astype(np.float32)


def whitened(differences: Any, model: Mapping[str, Any]) -> Any:
    """Less of the ways in which performances of one rāga differ: range, tempo and tracker."""
    scaled = differences * model["scale"]
    return scaled - (scaled @ model["axes"].T * model["shrinkage"]) @ model["axes"]


def roots(views: Views, sa: int = 0) -> Floats:
    """The square roots of each view's shares, so that a dot product is Bhattacharyya's."""
    lines, surfaces = views.lines, views.surfaces
    lines = np.roll(lines, -sa * lines.shape[1] // 12, axis=1)
    surfaces = np.roll(surfaces, -sa * surfaces.shape[1] // 12, axis=(1, 2))
    counts = Views(lines, surfaces).flat() + 1e-6
    return np.sqrt(counts / _by_view(counts).repeat(_SIZES))


def expectations(ragas: Sequence[Raga], model: Mapping[str, Any]) -> Floats:
    """Each rāga's `roots` by its grammar, whitened."""
    svaras, moves = (np.array([*map(facts, ragas)]) for facts in (svara_facts, move_facts))
    views = [softmax(each, axis=2).reshape(len(ragas), -1) for each in logits(model, svaras, moves)]
    expected: Floats = whitened(np.sqrt(np.hstack(views)) - model["centre"], model)
    return expected


@lru_cache(maxsize=4)
def _shipped_expectations(ragas: tuple[Raga, ...]) -> Floats:
    return expectations(ragas, shipped_model())


@cache
def _shipped_places() -> dict[str, Floats]:
    model = shipped_model()
    return {
        key: whitened(each.roots - model["centre"], model) for key, each in model["known"].items()
    }


def _by_view(values: Floats) -> Floats:
    return np.add.reduceat(values, np.cumsum(_SIZES) - _SIZES, axis=-1)


_SIZES = np.array([each.size for view in vars(views_of(np.zeros(50))).values() for each in view])
