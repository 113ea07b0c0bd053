"""Long tables, faulty clocks, a vector for each ROI, and what Suite2p and CaImAn really write."""

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

from analysis.errors import InputError
from analysis.io.traces import read_traces
from analysis.traces import ReadOptions
from tests.calcium import population

DFF = population(rois=6)
FRAMES = np.arange(400)
IDS = [3, 17, 4, 900000117, 9, 52]
NAMES = tuple(map(str, IDS))
AT_10_HZ = ReadOptions(10)
NEUROPIL = 300 + 100 * population(rois=6, seed=1)
BRIGHTNESS = 500 * (1 + DFF) + 0.7 * NEUROPIL
ROI, FRAME = np.indices(DFF.shape).reshape(2, -1)
LONG = pd.DataFrame({"cell_id": np.take(IDS, ROI), "frame": FRAME, "dff": DFF.ravel()})
BY_FRAME = LONG.sort_values("frame", kind="stable").reset_index(drop=True)
IMAGEJ = BY_FRAME.assign(
    Label=lambda t: "a.tif:" + t.cell_id.astype(str) + ":" + t.frame.astype(str),
    Area=lambda t: t.cell_id % 100,
    Mean=lambda t: t.dff,
    Slice=lambda t: t.frame + 1,
)


@pytest.fixture
def read(tmp_path):
    def read(table, options=AT_10_HZ, **saving):
        table.to_csv(tmp_path / "traces.csv", **{"index": False} | saving)
        return read_traces(tmp_path / "traces.csv", options)

    return read


def wide(**before):
    return pd.DataFrame(before | dict(zip("abcdef", DFF, strict=True)))


TABLES = {
    "by cell": LONG,
    "by frame": BY_FRAME,
    "spaced": LONG.astype(str).reindex(np.insert(LONG.index, [400, 800], -1)),
    "no clock": LONG[["cell_id", "dff"]],
    "more columns": BY_FRAME.assign(time=BY_FRAME.frame / 10, mouse="m1", spikes=0.5, trial=1),
    "own times": LONG.assign(frame=FRAME / 10 + ROI / 100).rename(columns={"frame": "time"}),
    "melted": LONG.assign(cell_id="c" + LONG.cell_id.astype(str)).set_axis(
        ["key", "time", "value"], axis=1
    ),
    "unusual heading": BY_FRAME.rename(columns={"cell_id": "Zelle"}),
    "CellProfiler": BY_FRAME.set_axis(["ObjectNumber", "ImageNumber", "dff"], axis=1),
    "regions": pd.concat([pd.Series(np.where(ROI < 3, "V1", "S1"), name="region"), LONG], axis=1),
    "planes in turn": LONG.assign(frame=FRAME / 10 + ROI // 3 / 20).rename(
        columns={"frame": "time"}
    ),
    "signals": wide(time=FRAMES / 10, TTL=FRAMES // 50 % 2, FrameCounter=FRAMES + 7),
    "repeated time": wide(time=np.where(FRAMES == 200, 199, FRAMES) / 10),
    "ImageJ": IMAGEJ[["Label", "Area", "Mean", "Slice"]],
    "ImageJ, no label": IMAGEJ[["Mean", "Slice"]],
    "ImageJ, no slice": IMAGEJ[["Area", "Mean"]],
    "rows": pd.DataFrame(DFF, pd.Index(IDS, name="unit_id")).reset_index(),
    "timed rows": pd.DataFrame(DFF, pd.Index(IDS, name="cell"), FRAMES / 10).reset_index(),
    "described rows": pd.concat(
        [pd.DataFrame({"roi": IDS, "depth": 1.5}), pd.DataFrame(DFF)], axis=1
    ),
    "buffer": wide(
        **{"Frame Number": FRAMES, "Time (ms)": FRAMES * 100, "Buffer Index": FRAMES % 3}
    ),
    "units": wide(**{"Time (ms)": [f"{100 * frame} ms" for frame in FRAMES]}),
}


@pytest.mark.parametrize("layout", TABLES)
def test_every_layout_gives_the_same_traces(read, layout):
    traces = read(TABLES[layout])
    assert traces.dff == pytest.approx(DFF, abs=1e-6)
    assert not traces.warnings


@pytest.mark.parametrize("layout", ["by cell", "ImageJ", "rows", "timed rows", "described rows"])
def test_ids_become_names(read, layout):
    assert read(TABLES[layout]).roi_names == NAMES


def test_a_long_table_keeps_gaps_and_verdicts_and_offers_its_other_values(read):
    table = LONG.assign(other=LONG.dff * 2, accepted=ROI != 1).drop(index=[405])
    traces = read(table, ReadOptions(10, "other"), index=True)
    assert np.argwhere(np.isnan(traces.dff)).tolist() == [[1, 5]]
    assert traces.dff[0] == pytest.approx(2 * DFF[0], abs=1e-6)
    assert traces.accepted == (True, False, True, True, True, True)
    with pytest.raises(InputError, match="several rows with the same 'frame'"):
        read(pd.concat([LONG, LONG]))


def test_frames_that_wait_in_a_buffer_make_no_gap(read):
    times_s = np.maximum.accumulate(FRAMES + 1.9 * (FRAMES % 16 == 3)) / 10
    assert read(wide(time=times_s)).dff == pytest.approx(DFF, abs=1e-6)


def test_a_long_table_needs_no_headings(read):
    assert read(BY_FRAME, header=False).dff == pytest.approx(DFF, abs=1e-6)


@pytest.mark.parametrize("first", [0, 200, 398])
def test_two_wild_times_in_a_row_make_no_gap(read, first):
    times_s = FRAMES / 10
    times_s[first : first + 2] = -9e4
    assert read(wide(time=times_s)).dff == pytest.approx(DFF, abs=1e-6)


@pytest.mark.parametrize(
    ("path", "array"), [("roi{n}_ch1", None), ("cells/{name}/dff", None), ("{name}", "*")]
)
def test_vectors_are_joined_however_their_rois_are_named(tmp_path, path, array):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for n, name in enumerate("abcdef"):
            file[path.format(n=n, name=name)] = DFF[n]
    traces = read_traces(tmp_path / "a.h5", ReadOptions(10, array))
    assert traces.dff == pytest.approx(DFF, abs=1e-6)


def test_a_column_of_states_does_not_make_a_table_long(read):
    table = pd.DataFrame({"time": FRAMES / 10, "label": np.repeat(["rest", "run"], 200)})
    assert read(table.assign(a=DFF[0])).dff.shape == (1, 400)


@pytest.mark.parametrize(("frame", "time_s"), [(0, 8e5), (0, -8e5), (200, 0), (399, 0)])
def test_a_wild_time_is_mended_with_a_warning(read, frame, time_s):
    traces = read(wide(frame=FRAMES, time=np.where(frame == FRAMES, time_s, FRAMES / 10)), None)
    assert (traces.dff.shape, traces.frame_rate_hz) == (DFF.shape, 10)
    assert "out of line" in traces.warnings[0]


def test_late_frames_are_no_gaps_and_lost_ones_are(read):
    late_s = np.where(FRAMES % 19 == 0, 0.08, 0) * (FRAMES > 0)
    for clock in ({"time": FRAMES / 10 + late_s}, {"frame": FRAMES}):
        traces = read(wide(**clock).drop(index=[100, 250, 251]))
        assert traces.dff.shape == DFF.shape
        assert np.flatnonzero(np.isnan(traces.dff[0])).tolist() == [100, 250, 251]


def test_a_baseline_far_below_zero_is_not_percent(read):
    assert read(wide() * 200 - 30).reading.unit == "arbitrary"
    assert read(wide() * 100).reading.unit == "percent"


@pytest.mark.parametrize("form", ["ROI{}", "cells/{}/dff", "cell array", "struct array"])
def test_a_vector_for_each_roi_is_one_array(tmp_path, form):
    path = tmp_path / "traces.mat"
    if "array" in form:
        cells = np.empty(6, object)
        cells[:] = [row if form == "cell array" else {"dff": row} for row in DFF]
        scipy.io.savemat(path, {"traces": cells, "time": FRAMES / 10})
    else:
        with h5py.File(path, "w") as file:
            file.update({form.format(n): row for n, row in enumerate(DFF, 8)}, time=FRAMES / 10)
    traces = read_traces(path)
    assert (traces.dff, traces.frame_rate_hz) == (pytest.approx(DFF, abs=1e-6), 10)


@pytest.mark.parametrize("combined", [False, True])
def test_planes_are_one_recording_and_the_shorter_ends_in_a_gap(tmp_path, combined):
    for name, values in {"F": BRIGHTNESS.copy(), "Fneu": NEUROPIL.copy()}.items():
        values[3:, -1] = 0
        parts = {"plane0": values[:3], "plane1": values[3:, :-1]}
        for plane, part in (parts | {"combined": values} if combined else parts).items():
            (tmp_path / plane).mkdir(exist_ok=True)
            np.save(tmp_path / plane / name, part)
    dff = read_traces(tmp_path, AT_10_HZ).dff
    assert np.argwhere(np.isnan(dff)).tolist() == [[3, 399], [4, 399], [5, 399]]
    assert dff[:, :-1] == pytest.approx(DFF[:, :-1], abs=0.06)
    untouched = read_traces(tmp_path, ReadOptions(10, neuropil_factor=0)).dff[0]
    assert untouched == pytest.approx(BRIGHTNESS[0] / (500 + 210) - 1, abs=0.06)


def nwb(path, series, columns, others):
    with h5py.File(path, "w") as file:
        file.update(others)
        table = file.create_group("processing/ophys/ImageSegmentation/PlaneSegmentation")
        table.update(columns)
        for name, (values, rois) in series.items():
            group = file.create_group(f"processing/ophys/{name}")
            group.attrs["neurodata_type"] = "RoiResponseSeries"
            group.update(data=values[rois].T, rois=rois, timestamps=FRAMES / 10)
            group["rois"].attrs["table"] = table.ref
    return read_traces(path)


def plane(area, indicator):
    return {
        "general/optophysiology/ImagingPlane/location": area,
        "general/optophysiology/ImagingPlane/indicator": indicator,
    }


def test_suite2ps_nwb_takes_each_planes_own_neuropil_and_not_its_fixed_words(tmp_path):
    kinds = {"Fluorescence": BRIGHTNESS, "Neuropil": NEUROPIL}
    kinds |= {f"{name}_chan2": values[::-1] for name, values in kinds.items()}
    series = {
        f"{name}/plane{n}": (values, np.arange(3) + 3 * n)
        for name, values in kinds.items()
        for n in (0, 1)
    }
    others = plane("V1", "GCaMP") | {"session_description": "suite2p_proc"}
    traces = nwb(tmp_path / "a.nwb", series, {"id": np.arange(6)}, others)
    assert (traces.dff, traces.metadata) == (pytest.approx(DFF, abs=0.06), {})


@pytest.mark.parametrize(("chosen", "expected"), [([], [0, 1, 2]), ([1, 5], [1, 5])])
def test_caimans_nwb_has_its_residuals_and_its_own_verdicts(tmp_path, chosen, expected):
    rois = np.arange(6)
    traces = nwb(
        tmp_path / "a.nwb",
        {"Fluorescence/RoiResponseSeries": (np.zeros_like(DFF), rois)},
        {"keep": rois < 3, "accepted": np.isin(rois, chosen)},
        plane("brain", "OGB-1") | {"processing/ophys/residuals/data": DFF.T},
    )
    assert (np.flatnonzero(traces.accepted).tolist(), traces.metadata) == (expected, {})
    assert np.corrcoef(traces.dff[0], DFF[0])[0, 1] > 0.99
