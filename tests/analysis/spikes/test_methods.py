"""Every spike method, on synthetic traces whose spikes are known and on real recordings."""

import numpy as np
import pytest

from analysis.errors import Skipped
from analysis.evaluation.spike_scores import by_method, count_factor, mean_score, score_neurons
from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks.spikes import chosen_recordings
from analysis.io.traces import read_traces
from analysis.networks.spikes_s2s import SignalToSignal
from analysis.spikes import network, population
from analysis.spikes.gdspike import gdspike, triangulate
from analysis.suite import ANALYSES
from analysis.traces import ReadOptions
from tests.calcium import as_traces, transients

SPIKES_S = np.array([5.0, 12.3, 20.1, 33.7, 41.2, 52.9])
METHODS = {method.name: method.load() for method in ANALYSES["spikes"].methods}
every_method = pytest.mark.parametrize("infer", METHODS.values(), ids=METHODS)


def near(spikes, time_s, within_s):
    return np.abs(spikes.times_s - time_s) <= within_s


@every_method
def test_the_output_peaks_at_each_spike_on_the_files_own_clock(infer):
    spikes = infer(as_traces(transients(SPIKES_S), start_s=100.0))
    assert spikes.times_s[0] == 100
    for spike_s in 100 + SPIKES_S:
        around = near(spikes, spike_s, 3)
        peak_s = spikes.times_s[around][spikes.expected[0, around].argmax()]
        assert peak_s == pytest.approx(spike_s, abs=0.06)
        assert np.abs(spikes.event_times_s - spike_s).min() < 0.08


@every_method
def test_gaps_stay_gaps_and_hold_no_event(infer):
    holed, short, empty = (transients(SPIKES_S) for _ in range(3))
    holed[300:450] = short[900:] = empty[:] = np.nan
    spikes = infer(as_traces(holed, short, empty, np.ones(1800)))
    gaps = np.isnan(spikes.expected)
    assert spikes.times_s[gaps[0]][[0, -1]] == pytest.approx([10, 15], abs=0.02)
    assert (gaps[1].mean(), gaps[2].all(), spikes.expected[3].sum()) == (0.5, True, 0)
    events_s = spikes.event_times_s[spikes.event_rois == 0]
    assert not ((events_s > 10) & (events_s < 15)).any()
    assert set(spikes.event_rois) == {0, 1}


@every_method
@pytest.mark.parametrize(("frames", "rate_hz"), [(5, 1000.0), (5, 0.1), (10, 10.0)])
def test_the_shortest_traces_give_finite_numbers(infer, frames, rate_hz):
    expected = infer(as_traces(np.arange(frames) % 3, rate_hz=rate_hz)).expected
    assert np.isfinite(expected).all()
    assert (expected >= 0).all()


def test_a_flat_recording_is_skipped():
    with pytest.raises(Skipped, match="flat"):
        gdspike(as_traces(np.zeros(100)))


def test_a_huge_recording_gets_fewer_bins_and_the_same_count(monkeypatch):
    traces = as_traces(transients(SPIKES_S, rate_hz=10), rate_hz=10.0)
    fine = gdspike(traces)
    monkeypatch.setattr(population, "MOST_BINS", 1000)
    coarse = gdspike(traces)
    assert (fine.bin_rate_hz, coarse.bin_rate_hz) == (50, 10)
    assert coarse.expected.sum() == pytest.approx(fine.expected.sum(), rel=0.01)


def test_each_rise_becomes_a_triangle_of_its_height():
    curve, apexes, heights = triangulate(np.array([0.0, 1, 2, 3, 4, 2, 1, 1.5, 2]))
    assert curve.tolist() == [0, 2, 4, 2, 0, 0, 0, 1, 0]
    assert (apexes[heights > 0].tolist(), heights[heights > 0].tolist()) == ([2, 7], [4, 1])


def test_s2s_has_the_thesis_number_of_parameters():
    assert sum(each.numel() for each in SignalToSignal().parameters()) == 8790


@pytest.mark.parametrize("rate_hz", [5.0, 15.0, 30.0, 160.0])
def test_the_network_puts_its_spikes_at_the_transients_at_any_frame_rate(rate_hz):
    spikes = network.infer_spikes(as_traces(transients(SPIKES_S, rate_hz=rate_hz), rate_hz=rate_hz))
    at_each = [spikes.expected[0, near(spikes, spike_s, 0.3)].sum() for spike_s in SPIKES_S]
    assert min(at_each) > 0.5
    assert sum(at_each) > 0.8 * spikes.expected.sum()
    assert (spikes.calibrated, spikes.warnings) == (True, ())


def test_the_network_finds_next_to_nothing_in_noise():
    spikes = network.infer_spikes(as_traces(*(transients([], seed=seed) for seed in range(5))))
    assert spikes.rates_hz.max() < 0.05
    assert spikes.noise == pytest.approx(100 * 0.954 * 0.04 / np.sqrt(30), rel=0.1)


def test_raw_fluorescence_and_percent_give_the_spikes_of_dff(tmp_path):
    dff = transients(SPIKES_S)
    reference = network.infer_spikes(as_traces(dff)).expected
    for values in (100 * dff, 700 * (1 + dff)):
        np.save(tmp_path / "trace.npy", values)
        spikes = network.infer_spikes(read_traces(tmp_path / "trace.npy", ReadOptions(30)))
        assert spikes.expected == pytest.approx(reference, abs=0.05)


def test_chunk_borders_leave_no_mark(monkeypatch):
    traces = as_traces(transients(np.arange(2, 120, 2.7), duration_s=120))
    whole = network.infer_spikes(traces).expected[0]
    monkeypatch.setattr(network, "_CHUNK_BINS", 3200)
    assert np.corrcoef(network.infer_spikes(traces).expected[0], whole)[0, 1] > 0.995


@pytest.mark.parametrize(
    ("traces", "doubt"),
    [
        (as_traces(transients(SPIKES_S), rate_hz=1.0), "frame rate"),
        (as_traces(transients(SPIKES_S, noise_sd=2)), "noisier"),
        (as_traces(-transients(SPIKES_S)), "point down"),
        (as_traces(np.sin(np.arange(1800) / 3)), "unlike"),
    ],
    ids=["slow", "noisy", "upside down", "sine"],
)
def test_the_network_warns_of_what_it_was_not_trained_on(traces, doubt):
    spikes = network.infer_spikes(traces)
    assert doubt in spikes.roi_warnings[0]
    assert spikes.confidence == 0


@pytest.mark.parametrize(("name", "floor"), [("network", 0.55), ("s2s", 0.47), ("gdspike", 0.25)])
def test_correlation_on_real_recordings_holds_its_floor(corpus, name, floor):
    pool = chosen_recordings(BenchOptions(corpus, "valid", quick=True))
    scores = score_neurons(pool, by_method(METHODS[name]))
    assert mean_score(scores) > floor
    assert name != "network" or count_factor(scores) < 1.7
