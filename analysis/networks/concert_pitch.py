"""From the pitch head's belief in each frame to one line of melody."""

import numpy as np

from analysis.arrays import Floats
from analysis.networks.concert_features import BINS_PER_OCTAVE, LOWEST_PITCH_HZ, PITCH_BINS

# Chosen on the valid karaoke and on valid concerts with fast gamakas.
_GLIDE_BINS = 2.0  # the usual move between frames
_LEAP = 1e-5  # the weight of a move of any size


def follow_pitch(belief: Floats, voicing: Floats) -> tuple[Floats, Floats]:
    """Each frame's f0 in Hz, and the belief within about half a semitone of it.

    `belief` is (frames, PITCH_BINS). A forward and a backward pass let the frames on either side
    settle one that is torn between two octaves or two players. Unvoiced frames have no say.
    """
    bins = np.arange(PITCH_BINS, dtype=np.float32)
    moves = np.exp(-np.abs(bins[:, None] - bins) / _GLIDE_BINS) + _LEAP
    moves /= moves.sum(axis=1, keepdims=True)
    # Frames overlap, so each counts as half a witness.
    evidence = (belief + 1e-7) ** (0.5 * voicing[:, None])
    settled = evidence * np.sqrt(belief + 1e-7)
    both_ways = np.stack([evidence, evidence[::-1]], axis=1)
    expected = np.ones_like(both_ways)
    moves = np.column_stack([moves, np.ones_like(bins)])  # the last column gives the total
    for seen, before, after in zip(both_ways, expected, expected[1:], strict=False):
        moved = (seen * before) @ moves
        np.divide(moved[:, :-1], moved[:, -1:], out=after)
    settled *= expected[:, 0] * expected[::-1, 1]
    around = settled.argmax(axis=1).clip(2, PITCH_BINS - 3)[:, None] + np.arange(-2, 3)
    weights = np.take_along_axis(belief, around, axis=1) + 1e-12
    centres = (weights * around).sum(axis=1) / weights.sum(axis=1)
    return LOWEST_PITCH_HZ * 2 ** (centres / BINS_PER_OCTAVE), weights.sum(axis=1).clip(max=1)
