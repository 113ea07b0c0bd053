"""From what a method heard in each frame to voice segments, turns and the track's tag."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.arrays import Booleans, Floats
from analysis.errors import Skipped
from analysis.results.gender import Gender, GenderLabel
from analysis.voice.stage import Stage, pooled

STEP_S = 0.2
LEAST_VOICE_S = 0.1
LEAST_CONFIDENCE = 0.6
# Each voice of a `mixed` track sings at least this long, this share and this clearly.
MIXED_LEAST_S = 2.5
MIXED_LEAST_SHARE = 0.15
MIXED_LEAST_CONFIDENCE = 0.8
# A shorter part, or one like the other, needs this. One singer's registers reach 0.92 on `valid`.
SURELY_TWO_CONFIDENCE = 0.97

_LONGEST_BREATH_S = 0.4
_SEGMENT_S = 2.0
_CHANGE_COST = 4.0  # in seconds of voice times log odds: one high note is not another singer


@dataclass(frozen=True)
class Heard:
    """Some frames of voice, in order of time."""

    times_s: Floats
    voice_s: Floats  # how many seconds of voice each frame stands for
    features: Floats  # (frames, dimensions)


@dataclass(frozen=True)
class Segments:
    starts_s: Floats
    ends_s: Floats
    voice_s: Floats
    sums: Floats  # (segments, dimensions): the features, integrated over the seconds of voice

    def features(self, chosen: Booleans | slice = slice(None)) -> Floats:
        return pooled(self.sums[chosen].sum(axis=0), float(self.voice_s[chosen].sum()))


def segments_of(blocks: Iterable[Heard], duration_s: float) -> Segments:
    """Phrases between breaths, cut to about two seconds."""
    parts = []
    for block in blocks:
        if len(block.times_s):
            steps, firsts = np.unique((block.times_s / STEP_S + 1e-6) // 1, return_index=True)
            weighted = np.column_stack([block.voice_s, block.voice_s[:, None] * block.features])
            parts.append((steps, np.add.reduceat(weighted, firsts).astype(np.float32)))
    if sum(totals[:, 0].sum() for _, totals in parts) < LEAST_VOICE_S:
        raise Skipped("No voice was heard.")
    steps, totals = (np.concatenate(column) for column in zip(*parts, strict=True))
    breaths = np.flatnonzero(np.diff(steps) > 1 + round(_LONGEST_BREATH_S / STEP_S)) + 1
    cuts = [
        np.linspace(start, stop, max(round((stop - start) * STEP_S / _SEGMENT_S), 1), False)
        for start, stop in pairwise([0, *breaths, len(steps)])
    ]
    firsts = np.concatenate(cuts).astype(int)
    starts_s = steps[firsts] * STEP_S
    ends_s = np.minimum((np.maximum.reduceat(steps, firsts) + 1) * STEP_S, duration_s)
    ends_s[:-1] = np.minimum(ends_s[:-1], starts_s[1:])  # a step can straddle two blocks
    summed = np.add.reduceat(totals.astype(float), firsts)
    return Segments(starts_s, ends_s, summed[:, 0], summed[:, 1:])


def gender_of(segments: Segments, stage: Stage, *, same_voice_cosine: float = np.inf) -> Gender:
    """Parts as alike as `same_voice_cosine` are one singer's registers, unless both are sure."""
    features = segments.features()
    whole = float(stage.probability(features))
    label: GenderLabel = "female" if whole >= 0.5 else "male"
    confidence = max(whole, 1 - whole)

    logits = stage.logit(segments.sums / segments.voice_s[:, None])
    female = _turns(np.clip(logits, -4, 4) * segments.voice_s)
    probabilities = np.zeros(len(female))
    for start, stop in pairwise([0, *np.flatnonzero(np.diff(female)) + 1, len(female)]):
        probabilities[start:stop] = stage.probability(segments.features(slice(start, stop)))

    lesser_s = min(segments.voice_s[female].sum(), segments.voice_s[~female].sum())
    if lesser_s >= MIXED_LEAST_SHARE * segments.voice_s.sum():
        hers, his = segments.features(female), segments.features(~female)
        woman, man = float(stage.probability(hers)), 1 - float(stage.probability(his))
        cosine = hers @ his / (np.linalg.norm(hers) * np.linalg.norm(his) + 1e-12)
        distinct = lesser_s >= MIXED_LEAST_S and cosine < same_voice_cosine
        if min(woman, man) >= (MIXED_LEAST_CONFIDENCE if distinct else SURELY_TWO_CONFIDENCE):
            label, confidence = "mixed", woman * man
    return Gender(
        label=label if confidence >= LEAST_CONFIDENCE else "unknown",
        confidence=confidence,
        starts_s=segments.starts_s,
        ends_s=segments.ends_s,
        female_probability=probabilities,
        features=features,
    )


def _turns(evidence: Floats) -> Booleans:
    """Whether each segment is a woman's, on the best path that pays for every change of singer."""
    # With two states, Viterbi needs only the lead of the best female path over the best male one.
    leads, lead = [], 0.0
    for each in evidence.tolist():
        lead = min(max(lead, -_CHANGE_COST), _CHANGE_COST) + each
        leads.append(lead)
    female = np.zeros(len(leads), bool)
    state = lead > 0
    for index in reversed(range(len(leads))):
        if abs(leads[index]) > _CHANGE_COST:
            state = leads[index] > 0
        female[index] = state
    return female
