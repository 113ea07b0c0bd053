"""From a score for each voiced frame, and one for the track, to the tag and its evidence."""

import numpy as np
from scipy.special import expit, logit, stdtrit

from analysis.arrays import Booleans, Floats
from analysis.results.nasality import Nasality, NasalityLabel, Passage, Reason
from analysis.voice.harmonics import HOP_S

LEAST_CONFIDENCE = 0.65
LEAST_VOICE_S = 0.5
PASSAGE_S = 2.0
PASSAGES = 3
INTERVAL = 0.9

_PARTS = 6


def nasality_of(
    times_s: Floats,
    scores: Floats,
    *,
    score: float,
    features: Floats,
    descriptors: tuple[tuple[str, float], ...],
    model: str = "",
    vowels: Booleans | slice = slice(None),
    frame_slope: float = 1.0,
) -> Nasality:
    """`vowels` are the frames that `score` rests on. `frame_slope` is a frame's log odds for
    each unit of the track's.
    """
    confidence = max(score, 1 - score)
    label: NasalityLabel = "nasal" if score >= 0.5 else "oral"
    reason: Reason = ""
    if len(times_s) * HOP_S < LEAST_VOICE_S:
        label, reason = "unknown", "too little voice"
    elif confidence < LEAST_CONFIDENCE:
        label, reason = "unknown", "between"
    most, least = _extreme_passages(times_s[vowels], scores[vowels])
    return Nasality(
        label,
        score,
        confidence,
        times_s,
        scores,
        most,
        least,
        features,
        descriptors,
        model=model,
        interval=_interval(score, _log_odds(scores[vowels]) / frame_slope),
        reason=reason,
    )


def _log_odds(scores: Floats | float) -> Floats:
    return np.asarray(logit(np.clip(scores, 1e-6, 1 - 1e-6)))


def _interval(score: float, logits: Floats) -> tuple[float, float]:
    """Neighbouring frames are much alike, so the error is that of the means of a few long parts."""
    if len(logits) < _PARTS:
        return 0.0, 1.0
    error = np.std([part.mean() for part in np.array_split(logits, _PARTS)], ddof=1) / _PARTS**0.5
    reach = error * stdtrit(_PARTS - 1, (1 + INTERVAL) / 2)
    low, high = expit(_log_odds(score) + np.array([-reach, reach]))
    return float(low), float(high)


def _extreme_passages(
    times_s: Floats, scores: Floats
) -> tuple[tuple[Passage, ...], tuple[Passage, ...]]:
    """The most and the least nasal stretches that are mostly voice. No two overlap."""
    length_s = min(PASSAGE_S, max((times_s[-1] - times_s[0]) / 4, 0.2))
    firsts = np.arange(len(times_s))
    stops = np.searchsorted(times_s, times_s + length_s)
    running = np.r_[0, np.cumsum(scores, dtype=float)]
    means = (running[stops] - running[firsts]) / (stops - firsts)
    counts = stops - firsts
    free = counts >= min(0.6 * counts.max(), np.median(counts))
    most: list[Passage] = []
    least: list[Passage] = []
    for _ in range(PASSAGES):
        if not free.any():
            break
        for found, sign in ((most, 1), (least, -1)):
            if free.any():
                best = int(np.where(free, sign * means, -np.inf).argmax())
                start_s, end_s = float(times_s[best]), float(times_s[stops[best] - 1])
                found.append(Passage(start_s, end_s, float(means[best])))
                free &= np.abs(times_s - start_s) >= length_s
    return tuple(most), tuple(least)
