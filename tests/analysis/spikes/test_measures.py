"""The grid, discrete events, and the measures against recorded spikes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.spikes.events import discrete_events_s
from analysis.spikes.grid import on_grid, rebinned
from analysis.spikes.measures import area_under_roc, f_measure, measure


@pytest.mark.parametrize("rate_hz", [2.5, 30, 100, 180])
def test_a_ramp_keeps_its_times_on_the_grid(rate_hz):
    ramp = on_grid(np.arange(round(4 * rate_hz), dtype=np.float32) / rate_hz, rate_hz)
    assert ramp[1:350] == pytest.approx(np.arange(1, 350) / 100, abs=0.001)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.floats(2.5, 200), st.lists(st.integers(0, 5), min_size=1, max_size=50))
def test_rebinning_loses_no_spike(rate_hz, counts):
    padded = np.array([0.0] * 30 + counts)
    assert rebinned(padded, 100, rate_hz, 400).sum() == pytest.approx(sum(counts), abs=1e-3)


def test_a_burst_gets_as_many_events_as_it_holds_and_a_faint_floor_none():
    expected = np.full(1000, 0.003)
    expected[100], expected[500:510], expected[800] = 0.9, 0.2, 0.3
    assert discrete_events_s(expected) == pytest.approx([1.0, 5.02, 5.07])


def test_one_event_cannot_stand_for_two_spikes():
    assert f_measure(np.array([1.0, 3.0]), np.array([0.98, 1.02, 2.0])) == pytest.approx(0.4)


def test_the_auc_counts_ties_as_half():
    assert area_under_roc(np.array([0, 1, 1, 2.0]), np.array([0, 0, 1, 1], bool)) == 0.875


def test_a_perfect_estimate_scores_one_and_spikes_in_gaps_do_not_count():
    expected = np.zeros(500)
    expected[[101, 302]], expected[400:450] = 1, np.nan
    events_s = np.array([11.01, 13.02])
    found = measure(expected, 100, 10, events_s, np.array([5.0, 11.01, 13.02, 14.2]))
    assert (found.correlation, found.auc, found.f_measure) == pytest.approx((1, 1, 1))
    assert found.true_spikes == 2


def test_an_estimate_one_bin_late_gets_no_credit_from_smoothing():
    expected = np.zeros(500)
    expected[106] = 1
    assert measure(expected, 100, 0, np.zeros(0), np.array([1.02])).correlation < 0
