"""A closer look at the passages that a scan has found."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from analysis.arrays import Booleans, Floats, Integers
from analysis.phrases.frames import OCTAVE, SILENT, stretched
from analysis.phrases.query import Query
from analysis.phrases.warping import whole_costs

_MOST_FRAMES = 80
_OUTLINE_FRAMES = 64
_FLOOR_CENTS = 10  # a tracker's own error
# Chosen for mean average precision on train and valid. The three costs' weights add up to 1.
_SCAN, _SHAPE, _OUTLINE = 0.35, 0.45, 0.2
_SVARAS, _OTHER_OCTAVE, _FASTER, _SLOWER = 0.35, 0.25, 0.3, 0.04


def distances(
    query: Query, passages: list[Integers], scan_costs: Floats, above_tonic: Booleans
) -> Floats:
    """Roughly the mean cents between the query and each passage, which is already in its key."""
    size = min(query.readings.shape[1], _MOST_FRAMES)
    even = np.array([stretched(each, size) for each in passages])
    shapes = [whole_costs(stretched(each, size), even, 30.0, 0.5) for each in query.readings]
    chosen = np.argmin(shapes, axis=0)
    outlines, svaras = _outlines(passages), _svara_shares(passages)
    outline, unshared = np.empty((2, len(passages)))
    for number in np.unique(chosen):
        reading, its = [query.readings[number]], chosen == number
        outline[its] = whole_costs(_outlines(reading)[0], outlines[its], 5.0, 0.0)
        unshared[its] = np.sqrt(np.maximum(0, 1 - svaras[its] @ _svara_shares(reading)[0]))
    costs = np.log(_FLOOR_CENTS + np.array([scan_costs, np.min(shapes, axis=0), outline]))
    longer = np.log2([len(each) / query.readings.shape[1] for each in passages])
    apart = np.abs(outlines.mean(axis=1) - _outlines([query.frames]).mean())
    score = (
        np.array([_SCAN, _SHAPE, _OUTLINE]) @ costs
        + _SVARAS * unshared
        + _OTHER_OCTAVE * (above_tonic & (apart > 0.6 * OCTAVE) & (not query.typed))
        + np.maximum(-_FASTER * longer, _SLOWER * longer)
    )
    return np.maximum(0, np.exp(score) - _FLOOR_CENTS)


def _outlines(passages: list[Integers]) -> Integers:
    """Without pauses or quick ornaments."""
    sung = np.array([stretched(each[each != SILENT], _OUTLINE_FRAMES) for each in passages])
    return median_filter(sung, (1, 7), mode="nearest")


def _svara_shares(passages: list[Integers]) -> Floats:
    """Unit vectors: the root of the time spent in each eighth of a tone."""
    counts = [np.bincount(each[each != SILENT] % OCTAVE // 25, minlength=48) for each in passages]
    shares = gaussian_filter1d(np.array(counts, float), 1, axis=1, mode="wrap")
    return np.sqrt(shares / shares.sum(axis=1, keepdims=True))
