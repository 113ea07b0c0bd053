"""From a score for each voiced frame, and one for the track, to the tag and its evidence."""

import numpy as np

from analysis.arrays import Floats
from analysis.results.nasality import Nasality, NasalityLabel, Passage
from analysis.voice.harmonics import HOP_S

LEAST_CONFIDENCE = 0.65
LEAST_VOICE_S = 0.5
PASSAGE_S = 2.0
PASSAGES = 3


def nasality_of(
    times_s: Floats,
    scores: Floats,
    *,
    score: float,
    features: Floats,
    descriptors: tuple[tuple[str, float], ...],
) -> Nasality:
    confidence = max(score, 1 - score)
    label: NasalityLabel = "nasal" if score >= 0.5 else "oral"
    if confidence < LEAST_CONFIDENCE or len(times_s) * HOP_S < LEAST_VOICE_S:
        label = "unknown"
    most, least = _extreme_passages(times_s, scores)
    return Nasality(label, score, confidence, times_s, scores, most, least, features, descriptors)


def _extreme_passages(
    times_s: Floats, scores: Floats
) -> tuple[tuple[Passage, ...], tuple[Passage, ...]]:
    """The most and the least nasal stretches that are mostly voice. No two overlap."""
    length_s = min(PASSAGE_S, max((times_s[-1] - times_s[0]) / 4, 0.2))
    firsts = np.arange(len(times_s))
    stops = np.searchsorted(times_s, times_s + length_s)
    running = np.r_[0, np.cumsum(scores, dtype=float)]
    means = (running[stops] - running[firsts]) / (stops - firsts)
    free = stops - firsts >= 0.6 * (stops - firsts).max()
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
