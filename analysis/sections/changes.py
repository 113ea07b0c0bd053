"""Whether two stretches of a tape have the same tonic and singer."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio
from analysis.melody.drone import CLEAR_DB, steady_partials
from analysis.networks.concert_features import HOP_S
from analysis.networks.concert_pass import Hearing

BLOCK_S = 2.0
REACH = 15  # the blocks on each side that are compared
LEAST_BLOCKS = 4
_PITCH_BINS = 60  # in an octave


@dataclass(frozen=True)
class Blocks:
    """A sketch of each two seconds in which there is a melody."""

    starts_s: Floats
    partials: Floats  # (blocks, frequencies): what sounds throughout, from 0 to 1
    pitches: Floats  # (blocks, _PITCH_BINS): the seconds sung at each pitch, in one octave
    heights: Floats  # (blocks, 2): the seconds sung, and those times their mean octave


def sketch(audio: Audio, hearing: Hearing, melodic: Booleans) -> Blocks:
    """`melodic` has a value for every BLOCK_S."""
    starts_s, mono = np.flatnonzero(melodic) * BLOCK_S, audio.mono()
    partials, pitches, heights = [], [], []
    for start_s in starts_s.tolist():
        steady_db = steady_partials(mono.excerpt(start_s, start_s + BLOCK_S))[0]
        partials.append(np.tanh(steady_db.clip(0) / (2 * CLEAR_DB)).astype(np.float16))
        frames = slice(round(start_s / HOP_S), round((start_s + BLOCK_S) / HOP_S))
        octaves, sung_s = np.log2(hearing.f0_hz[frames]), HOP_S * (hearing.voicing[frames] > 0.5)
        held_s = sung_s * np.exp(-np.abs(np.gradient(octaves)) * 100)
        pitches.append(np.bincount((octaves % 1 * _PITCH_BINS).astype(int), held_s, _PITCH_BINS))
        heights.append([sung_s.sum(), sung_s @ octaves])
    return Blocks(starts_s, np.array(partials), np.array(pitches), np.array(heights))


def contrast(blocks: Blocks, before: slice, after: slice) -> Floats:
    """How two runs of blocks differ, and how well each agrees with itself."""
    measures = []
    partials = [blocks.partials[side].astype(np.float32) for side in (before, after)]
    pitches = [
        np.sqrt(ndimage.gaussian_filter1d(blocks.pitches[side], 1, mode="wrap"))
        for side in (before, after)
    ]
    for first, second in (partials, pitches):
        across = _likeness(first, second)
        within = [_likeness(*np.array_split(each, 2)) for each in (first, second)]
        measures += [across, min(within), max(within), across * min(within)]
    (one_s, one), (other_s, other) = (blocks.heights[side].sum(axis=0) for side in (before, after))
    both_sung = min(one_s, other_s) / (min(one_s, other_s) + 3)
    apart = abs(one / (one_s + 1e-6) - other / (other_s + 1e-6))
    shortest = min(map(len, partials))
    return np.array([*measures, both_sung, both_sung * apart, 1 / shortest])


def _likeness(first: Floats, second: Floats) -> float:
    if not (len(first) and len(second)):
        return 0.0
    one, other = (each.mean(axis=0) - each.mean() for each in (first, second))
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-9))
