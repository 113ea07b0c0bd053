"""Traces in NumPy, MATLAB, HDF5 and NWB files, and what their values mean."""

import shutil
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.io.traces import found, pack_suite2p, read_traces
from analysis.io.traces.truth import read_spike_times
from analysis.traces import ChoiceNeeded, ReadOptions
from tests.calcium import population

DFF = population()
AT_10_HZ = ReadOptions(frame_rate_hz=10)
CELLS = np.array([[1, 0.9], [0, 0.1], [1, 0.8]])
NEUROPIL = 300 + 100 * population(seed=1)
BRIGHTNESS = 500 * (1 + DFF) + 0.7 * NEUROPIL


class Trap:
    """Unpickling it makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.fixture
def read(tmp_path):
    def read(array, options=AT_10_HZ):
        np.save(tmp_path / "traces.npy", array)
        return read_traces(tmp_path / "traces.npy", options)

    return read


@pytest.fixture
def plane(tmp_path):
    folder = tmp_path / "suite2p" / "plane0"
    folder.mkdir(parents=True)
    for name, array in {"F": BRIGHTNESS, "Fneu": NEUROPIL, "iscell": CELLS, "spks": DFF}.items():
        np.save(folder / name, array)
    np.save(folder / "ops", np.array(Trap(tmp_path / "sprung")))
    return folder


@pytest.mark.parametrize("dff", [DFF, population(rois=300, frames=120)], ids=["few", "many"])
def test_rois_are_found_in_rows_or_columns_even_when_they_outnumber_frames(read, dff):
    for array, orientation in ((dff, "rows"), (dff.T, "columns")):
        traces = read(array)
        assert traces.reading.orientation == orientation
        assert traces.dff == pytest.approx(dff, abs=1e-6)


def test_a_given_orientation_is_obeyed(read):
    assert read(population(8, 100), ReadOptions(10, orientation="columns")).dff.shape == (100, 8)


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        (DFF, "dff"),
        (100 * DFF, "percent"),
        (800 * (1 + DFF), "raw"),
        ((100 * (1 + DFF)).round().astype(np.uint16), "raw"),
        (1 + DFF, "raw"),
        (0.01 * (1 + DFF), "raw"),
    ],
)
def test_every_unit_comes_out_as_dff_and_is_named(read, values, unit):
    traces = read(values)
    assert (traces.reading.unit, traces.warnings) == (unit, ())
    assert traces.dff == pytest.approx(DFF, abs=0.06)


def test_z_scores_are_not_taken_for_dff(read):
    traces = read((DFF - DFF.mean(axis=1, keepdims=True)) / DFF.std(axis=1, keepdims=True))
    assert (traces.reading.unit, traces.scale_known) == ("arbitrary", False)


def test_bleaching_does_not_shrink_the_transients(read):
    dff = population(1, 12_000)
    found_dff = read(1000 * np.exp(-np.arange(12_000) / 15_000) * (1 + dff)).dff
    assert np.abs(found_dff - dff).mean() < 0.06


def test_a_wrong_unit_draws_a_warning_about_the_noise_level(read):
    (warning,) = read(100 * DFF, ReadOptions(10, unit="dff")).warnings
    assert "the unit or the frame rate may be wrong" in warning


@pytest.mark.parametrize("form", ["F.npy", "folder", "zip", "packed", "Fall.mat"])
def test_suite2p_output_has_its_neuropil_and_verdicts_used(plane, tmp_path, form):
    path = {"F.npy": plane / "F.npy", "folder": plane.parent}.get(form, tmp_path / "saved.zip")
    if form == "zip":
        shutil.make_archive(tmp_path / "saved", "zip", tmp_path, "suite2p")
    elif form == "packed":
        pack_suite2p(plane, path)
    elif form == "Fall.mat":
        variables = {"F": BRIGHTNESS, "Fneu": NEUROPIL, "iscell": CELLS, "spks": DFF}
        scipy.io.savemat(path, variables | {"ops": {"fs": 10.0}}, appendmat=False)
    traces = read_traces(path, None if form == "Fall.mat" else AT_10_HZ)
    assert traces.dff == pytest.approx(DFF, abs=0.06)
    assert (traces.accepted, traces.frame_rate_hz) == ((True, False, True), 10)
    assert not (tmp_path / "sprung").exists()


def test_a_pickle_is_refused_and_not_run(plane, tmp_path):
    with pytest.raises(InputError, match="pickle"):
        read_traces(plane / "ops.npy", AT_10_HZ)
    assert not (tmp_path / "sprung").exists()


def test_several_arrays_are_listed_and_one_can_be_chosen(tmp_path):
    path = tmp_path / "session.mat"
    scipy.io.savemat(path, {"s": {"green": DFF, "red": DFF[::-1], "t": 5 + np.arange(400) / 10}})
    with pytest.raises(ChoiceNeeded, match="--array: s/green, s/red"):
        read_traces(path)
    traces = read_traces(path, ReadOptions(array="red"))
    assert traces.dff == pytest.approx(DFF[::-1], abs=1e-6)
    assert (traces.frame_rate_hz, traces.start_s) == (10, 5)


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_hdf5_that_points_into_another_file_is_refused(tmp_path, kind):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["dff"] = DFF
    with h5py.File(tmp_path / "traces.h5", "w") as file:
        if kind == "link":
            file["dff"] = h5py.ExternalLink(other, "dff")
        elif kind == "storage":
            file.create_dataset("dff", (3, 400), "u1", external=[(other, 0, 1200)])
        else:
            layout = h5py.VirtualLayout(DFF.shape, float)
            layout[:] = h5py.VirtualSource(other, "dff", DFF.shape)
            file.create_virtual_dataset("dff", layout)
    with pytest.raises(InputError, match="link to another file"):
        read_traces(tmp_path / "traces.h5", AT_10_HZ)


def test_small_files_that_declare_huge_arrays_are_refused_unread(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("dff", (10**5, 10**6), "f4", chunks=(100, 100))
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as file, file.open("dff.npy", "w") as member:
        header = {"descr": "<f4", "fortran_order": False, "shape": (10**5, 10**6)}
        np.lib.format.write_array_header_1_0(member, header)
    for name in ("huge.h5", "huge.npz"):
        with pytest.raises(InputError, match="more than 250,000,000 values"):
            read_traces(tmp_path / name, AT_10_HZ)


def test_a_matlab_file_is_measured_before_it_is_inflated(tmp_path, monkeypatch):
    monkeypatch.setattr(found, "LARGEST_UNPACKED_BYTES", 100_000)
    scipy.io.savemat(tmp_path / "zeros.mat", {"x": np.zeros((100, 1000))}, do_compression=True)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_traces(tmp_path / "zeros.mat", AT_10_HZ)


@pytest.mark.parametrize("name", ["cut.npy", "cut.npz", "cut.mat", "cut.h5"])
def test_a_cut_off_file_is_called_damaged(tmp_path, name):
    np.save(tmp_path / "cut.npy", DFF)
    np.savez(tmp_path / "cut.npz", DFF)
    scipy.io.savemat(tmp_path / "cut.mat", {"dff": DFF})
    with h5py.File(tmp_path / "cut.h5", "w") as file:
        file["dff"] = DFF
    path = tmp_path / name
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match=f"^{name}: the file is damaged"):
        read_traces(path, AT_10_HZ)


@pytest.mark.parametrize(
    ("name", "shape", "rate_hz", "accepted"),
    [
        ("suite2p/plane0/F.npy", (55, 201), None, 5),
        ("caiman/sample_cellset_msr_1.hdf5", (5, 100), 20.015, 5),
        ("matlab/allen_552195520_excerpt_v5.mat", (74, 6001), None, 0),
        ("matlab/ground_truth_struct_v5.mat", (1, 3316), 10.67, 0),
        ("matlab/extractAnalysis_v73.mat", (55, 750), None, 0),
        ("nwb/test_RoiResponseSeries.nwb", (1, 10), 10, 0),
        ("imagej/Results.xls", (10, 298), None, 0),
        ("imagej/TestR.csv", (6, 80), None, 0),
        ("inscopix/CCK_first1000.csv", (20, 1000), 5.002, 0),
        ("spikefinder/5.test.calcium.csv", (8, 3000), None, 0),
        ("excel/sample_data.xlsx", (2, 3000), None, 0),
        ("excel/18_SHORT.xls", (7, 160), 0.333, 0),
    ],
)
def test_labs_own_files_are_read_as_their_sources_describe(corpus, name, shape, rate_hz, accepted):
    path = corpus.root / "formats" / "neuro" / name
    if rate_hz is None:
        with pytest.raises(ChoiceNeeded, match="no frame rate"):
            read_traces(path)
    traces = read_traces(path, None if rate_hz else AT_10_HZ)
    assert (traces.dff.shape, sum(traces.accepted or ())) == (shape, accepted)
    assert traces.frame_rate_hz == pytest.approx(rate_hz or 10, abs=0.001)


@pytest.mark.parametrize(
    "content",
    [
        "roi,time_s\nb,0.2\na,0.3\nb,0.1\nb,0.2\n",
        "Time (ms);Cell\n200;b\n300;a\n100;b\n200;b\n",
        "roi,time_s,remark\nb,0.2,sure\na,0.3,sure\nb,0.1,faint\nb,0.2,sure\n",
        "b,a\n0.1,0.3\n0.2,\n0.2,\n",
        "B,A,remark,\nms,ms,,\n100,300,sure,\n200,,faint,\n200,,sure,\n",
        "a,b\n0,0\n0,1\n0,2\n1,0\n0,0\n0,0\n",
        "time,a,b\n0,0,0\n0.1,0,1\n0.2,0,2\n0.3,1,0\n0.4,0,0\n0.5,0,0\n",
    ],
)
def test_recorded_spikes_are_read_as_times_or_as_counts(tmp_path, content):
    (path := tmp_path / "spikes.csv").write_text(content)
    spikes = read_spike_times(path, ["a", "b"], np.arange(6) / 10)
    assert {roi: each.round(3).tolist() for roi, each in spikes.items()} == {
        0: [0.3],
        1: [0.1, 0.2, 0.2],
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("roi,time_s\nz,0.2\n", "'z' is not"),
        ("a\n150\n300\n", "do not fall within"),
        ("roi,time_s\na,about 0.1\na,0.2\nb,0.3\nb,0.4\n", "line 2, column 2"),
        ("roi,time_s\na,0.1\na,0.2\nb,0.3\nb,0.4?\n", "line 5, column 2"),
    ],
)
def test_recorded_spikes_that_do_not_fit_the_recording_are_refused(tmp_path, content, cause):
    (path := tmp_path / "spikes.csv").write_text(content)
    with pytest.raises(InputError, match=cause):
        read_spike_times(path, ["a", "b"], np.arange(6) / 10)


def test_spikefinder_counts_are_matched_to_its_traces(corpus):
    path = corpus.root / "formats/neuro/spikefinder/5.test.spikes.csv"
    spikes = read_spike_times(path, list("01234567"), np.arange(3000) / 100)
    assert (len(spikes), sum(map(len, spikes.values()))) == (8, 308)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    kind=st.sampled_from(["npy", "npz"]),
    at=st.integers(0, 200),
    junk=st.binary(min_size=1, max_size=6),
)
def test_a_damaged_array_gives_traces_or_a_refusal(tmp_path_factory, kind, at, junk):
    path = tmp_path_factory.getbasetemp() / f"damaged.{kind}"
    (np.save if kind == "npy" else np.savez_compressed)(path, DFF)
    content = path.read_bytes()
    path.write_bytes(content[:at] + junk + content[at + len(junk) :])
    try:
        assert read_traces(path, AT_10_HZ).dff.size <= DFF.size
    except InputError as refusal:
        assert str(refusal).startswith(f"{path.name}: ")


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    kind=st.sampled_from(["npy", "mat", "h5"]),
    rois=st.integers(1, 5),
    frames=st.integers(40, 80),
    dtype=st.sampled_from(["<f4", "<f8", ">f8"]),
    turned=st.booleans(),
)
def test_traces_are_the_same_in_any_container(tmp_path_factory, kind, rois, frames, dtype, turned):
    dff = population(rois, frames)
    stored = (dff.T if turned else dff).astype(dtype)
    np.save(plain := tmp_path_factory.getbasetemp() / "plain.npy", dff)
    path = plain.with_name(f"saved.{kind}")
    if kind == "h5":
        with h5py.File(path, "w") as file:
            file["session/dff"] = stored
    elif kind == "mat":
        scipy.io.savemat(path, {"dff": stored})
    else:
        np.save(path, stored)
    np.testing.assert_array_equal(read_traces(path, AT_10_HZ).dff, read_traces(plain, AT_10_HZ).dff)
