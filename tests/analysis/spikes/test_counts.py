"""The default's counts under what experiments do, and their intervals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.dsp.fluorescence import resting_level
from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks import spikes_conditions, spikes_counts
from analysis.evaluation.tasks.spikes import chosen_recordings
from analysis.spikes import count_error
from analysis.spikes.gdspike import sharpened
from analysis.spikes.indicators import known_indicator
from analysis.spikes.network import infer_spikes
from analysis.training import calcium
from tests.calcium import as_traces, transients

SPIKES_S = np.array([5.0, 12.3, 20.1, 33.7, 41.2, 52.9])


def count(trace, **options):
    return infer_spikes(as_traces(trace), **options).counts[0]


@settings(derandomize=True, max_examples=15, deadline=None)
@given(at=st.integers(1, 1799), frames=st.integers(1, 20_000), times=st.integers(1, 3))
def test_pauses_anywhere_leave_the_count_alone(at, frames, times):
    trace = transients(SPIKES_S)
    places = (at + 570 * np.arange(times)) % 1799 + 1
    paused = np.insert(trace, places.repeat(frames), np.nan)
    assert count(paused) == pytest.approx(count(trace), rel=0.15, abs=1)


@pytest.mark.parametrize(
    "light",
    [np.geomspace(1, 0.7, 1800), np.repeat([1, 1.3], 900), np.repeat([1, 0.7], [500, 1300])],
    ids=["bleaching", "step up", "step down"],
)
def test_a_change_of_brightness_is_baseline_and_not_spikes(light):
    trace = transients(SPIKES_S)
    changed = ((1 + trace) * light - 1).astype(np.float32)
    assert np.median(np.abs(resting_level(changed, 30) - (light - 1))) < 0.02
    assert count(changed) == pytest.approx(count(trace), rel=0.15, abs=1)


def test_a_burst_a_minute_later_does_not_change_a_quiet_stretch():
    quiet, burst = (
        transients([9, 31], duration_s=150),
        transients(np.arange(140, 143, 0.05), duration_s=150),
    )
    firsts = infer_spikes(as_traces(quiet, burst + transients([9, 31], duration_s=150, noise_sd=0)))
    alone, before = firsts.expected[:, firsts.times_s < 80].sum(axis=1)
    assert before == pytest.approx(alone, rel=0.15, abs=0.5)


@pytest.mark.parametrize("level", [0.5, 2, 8])
def test_an_roi_with_no_cell_has_next_to_no_spikes(level):
    assert spikes_conditions.rate_in_noise_hz(level) < 0.05


def test_a_nearly_silent_real_cell_at_30_hz_does_not_get_hundreds_of_spikes(corpus):
    arrays = corpus.arrays("calcium", "DS30-GCaMP8f-m-V1.npz")
    dff = arrays["dff"][slice(*arrays["dff_offsets"][56:58])].astype(np.float32)
    whole = calcium.Recording("", "", dff, float(arrays["frame_rate"][56]), np.zeros(0), 0.0)
    spikes = infer_spikes(calcium.averaged(calcium.excerpt(whole, 0, 119), 4).traces())
    assert spikes.counts[0] < 40
    assert spikes.count_intervals[0, 0] <= 3  # as the electrode has


def test_real_neurons_counts_hold_under_each_condition(corpus):
    pool = chosen_recordings(BenchOptions(corpus, "valid", quick=True))
    for name, factors in spikes_conditions.count_factors(pool).items():
        assert np.median(factors) < (1.35 if "noise" in name or "30 Hz" in name else 1.06), name
    held = [spikes_counts.recording_scores(each)[2] for each in pool]
    assert np.mean(held) > 0.75


def test_intervals_fitted_to_known_errors_hold_as_often_as_they_claim():
    rng = np.random.default_rng(0)
    cues = rng.normal(size=(4000, 1))
    errors = rng.laplace(0, 0.3 * np.exp(0.5 * cues[:, 0]))
    spreads = count_error.spread_of(cues, count_error.fitted_weights(cues, errors))
    low, high = np.transpose([count_error.interval(1000, spread) for spread in spreads])
    truths = 1005 * np.exp(errors) - 5
    assert np.mean((low <= truths) & (truths <= high)) == pytest.approx(0.9, abs=0.02)
    chances = [count_error.chance_of_close(spread) for spread in spreads]
    assert np.mean(chances) == pytest.approx(np.mean(np.abs(errors) < np.log(1.5)), abs=0.02)


def test_an_interval_surrounds_the_count_and_a_flat_roi_has_none():
    spikes = infer_spikes(as_traces(transients(SPIKES_S), np.zeros(1800)))
    assert spikes.count_intervals[0, 0] < spikes.counts[0] < spikes.count_intervals[0, 1]
    assert np.isnan(spikes.count_intervals[1]).all()
    assert 0.1 < spikes.confidence < 0.5


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("AAV1-syn-GCaMP 6s", "GCaMP6s"),
        ("gcamp8m", "jGCaMP8m"),
        ("Oregon Green BAPTA-1", "OGB-1"),
        ("GCaMP", ""),
        ("GCaMP6f and jRGECO1a", ""),
    ],
)
def test_an_indicator_is_known_by_its_usual_spellings(text, name):
    assert known_indicator(text) == name


def test_the_indicator_comes_from_the_option_or_else_the_file_and_an_unknown_one_is_unused():
    trace = transients(SPIKES_S)
    from_file = infer_spikes(as_traces(trace, metadata={"indicator": "OGB-1"})).counts[0]
    assert from_file == count(trace, indicator="ogb1") != count(trace)
    assert count(trace, indicator="Fluo-4") == count(trace)


def test_the_sharpened_output_is_of_the_network_that_was_told_the_indicator():
    trace = transients(SPIKES_S)
    told = sharpened(as_traces(trace), indicator="OGB-1").expected
    in_file = sharpened(as_traces(trace, metadata={"indicator": "OGB-1"})).expected
    assert np.array_equal(told, in_file)
    assert not np.array_equal(told, sharpened(as_traces(trace)).expected)
