"""Naming notes as a rāga's svaras, and finding its phrases among them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Floats, Integers
from analysis.raga.table import Raga, find_raga, raga_from, shipped_ragas
from analysis.results.melody import SVARAS, Melody
from analysis.results.raga import TellingPhrase
from analysis.rhythm.paths import best_path

# A Carnatic svara with gamaka lies below its place, so a pitch midway belongs to the higher one.
_SAG_CENTS, _SPREAD_CENTS = 15.0, 45.0
_UNUSUAL_MOVE, _RARE_SVARA = 1.5, 1.0  # nats; the first was chosen on the `train` varṇams
_LONGEST_REST_S = 0.6  # within a phrase


def given_raga(given: str | Mapping[str, Any], tradition: str | None = None) -> Raga | None:
    """From a name as a tag spells it, or from `Raga.as_json()`."""
    if isinstance(given, Mapping):
        return raga_from(given)
    return find_raga(str(given), shipped_ragas(), tradition)


def sa_of(raga: Raga, cents: Floats, durations_s: Floats) -> int:
    """The semitones from the concert's tonic to the rāga's own Sa: 5 in madhyama śruti."""
    sung = np.rint(cents / 100).astype(int)
    on_scale = [durations_s @ np.isin((sung - sa) % 12, raga.positions) for sa in (0, 5)]
    return 5 * int(raga.madhyama_sruti and on_scale[1] > on_scale[0])


def named_positions(raga: Raga, cents: Floats) -> Integers:
    """For notes in cents above the rāga's Sa, the likeliest of its positions, from 0 to 11."""
    positions = np.array(raga.positions)
    sag = _SAG_CENTS * (raga.tradition == "carnatic") * ~np.isin(positions, (0, 7))
    off = (cents[:, None] - (100 * positions - sag) + 600) % 1200 - 600
    rare = ~np.isin(positions, np.mod((*raga.ascent, *raga.descent), 12))
    usual = np.eye(12, dtype=bool)
    for melody in (raga.ascent, raga.descent, *raga.phrases):
        for one, other in pairwise(melody):
            usual[other % 12, one % 12] = True
    costs = _UNUSUAL_MOVE * ~usual[np.ix_(positions, positions)]
    return positions[best_path(-np.abs(off) / _SPREAD_CENTS - _RARE_SVARA * rare, costs)]


def in_raga(melody: Melody, raga: Raga) -> Melody:
    """With only the rāga's svaras. Their names still count from the concert's tonic."""
    durations_s = melody.ends_s - melody.starts_s
    sa = sa_of(raga, melody.cents, durations_s)
    positions = (named_positions(raga, melody.cents - 100 * sa) + sa) % 12
    shares = np.bincount(positions, durations_s, minlength=12) / durations_s.sum()
    return replace(melody, svaras=np.array(SVARAS)[positions], svara_shares=shares, raga=raga.name)


def telling_phrases(
    raga: Raga, rivals: list[Raga], melody: Melody, positions: Integers
) -> tuple[TellingPhrase, ...]:
    """The rāga's phrases that were sung, beginning with those that its rivals cannot have."""
    rests = melody.starts_s - np.r_[-np.inf, melody.ends_s[:-1]] > _LONGEST_REST_S
    firsts = np.flatnonzero((np.diff(positions, prepend=-1) != 0) | rests)
    lasts, breaths = np.append(firsts[1:], len(positions)) - 1, np.cumsum(rests)[firsts]
    found = []
    for phrase in raga.phrases:
        wanted = np.mod(phrase, 12)[np.diff(phrase, prepend=99) != 0]
        if not 3 <= len(wanted) <= len(firsts):
            continue
        span = len(wanted) - 1
        alike = (sliding_window_view(positions[firsts], span + 1) == wanted).all(axis=1)
        if (at := np.flatnonzero(alike & (breaths[span:] == breaths[:-span]))).size:
            starts_s, ends_s = melody.starts_s[firsts[at]], melody.ends_s[lasts[at + span]]
            times_s = (
                round(float(each[(ends_s - starts_s).argmax()]), 2) for each in (starts_s, ends_s)
            )
            shared = sum(set(wanted.tolist()) <= set(each.positions) for each in rivals)
            found.append(
                (shared, -len(at), TellingPhrase(raga.notation(phrase), len(at), *times_s))
            )
    return tuple(each[2] for each in sorted(found, key=lambda each: each[:2]))
