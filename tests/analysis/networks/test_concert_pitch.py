import numpy as np
import pytest

from analysis.networks.concert_pitch import follow_pitch

A3, A4 = 72, 108  # the bins of 220 and 440 Hz


def test_a_brief_doubt_about_the_octave_is_settled_by_the_frames_around_it():
    belief = np.zeros((40, 160), np.float32)
    belief[:, A3] = 1
    belief[18:22, [A3, A4]] = 0.2, 0.8
    f0_hz, probability = follow_pitch(belief, np.ones(40, np.float32))
    assert f0_hz == pytest.approx(220)
    assert probability[[0, 20]] == pytest.approx([1, 0.2])


def test_a_real_leap_is_followed_at_once():
    belief = np.zeros((40, 160), np.float32)
    belief[:20, A3] = belief[20:, A4] = 1
    f0_hz, _ = follow_pitch(belief, np.ones(40, np.float32))
    assert f0_hz == pytest.approx([220] * 20 + [440] * 20)
