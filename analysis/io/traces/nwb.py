"""The RoiResponseSeries of an NWB 2 file, read as plain HDF5 so that every version opens."""

import re
from typing import Any

import h5py
import numpy as np

from analysis.io.traces.arrays import as_float32, leaf
from analysis.io.traces.containers import Tree
from analysis.io.traces.found import Found, choose_array
from analysis.io.traces.suite2p import NEUROPIL_SHARE
from analysis.traces import Orientation, ReadOptions, Unit

_DERIVED = re.compile(r"neuropil|deconvol|spike|event|denoised|background", re.IGNORECASE)
_DFF = re.compile(r"df_?over_?f|dff|df_f", re.IGNORECASE)
_UNITS: dict[str, Unit] = {
    "%": "percent",
    "percent": "percent",
    "df/f (fraction)": "dff",
    "arbitrary scale": "arbitrary",
}


def roi_series(file: h5py.File, tree: Tree) -> list[str]:
    groups = [name.removesuffix("/data") for name in tree if name.endswith("/data")]
    kinds = {name: _text(file[name].attrs.get("neurodata_type")) for name in groups}
    return [name for name, kind in kinds.items() if kind == "RoiResponseSeries"]


def read_nwb(file: h5py.File, tree: Tree, options: ReadOptions) -> Found:
    possible = roi_series(file, tree)
    measured = [name for name in possible if not _DERIVED.search("/".join(name.split("/")[-2:]))]
    name = choose_array(
        [n for n in measured if _DFF.search(n)] or measured, possible, options.array
    )
    stored = _scaled(file, tree, name)
    times, start = tree.get(f"{name}/timestamps"), tree.get(f"{name}/starting_time")
    region = tree.get(f"{name}/rois")
    # The standard puts time first, but early writers did not.
    turned = len(stored) != times.size if times else region and region.size != stored.shape[1]
    orientation: Orientation = options.orientation or ("rows" if turned else "columns")
    values = as_float32(stored if orientation == "rows" else stored.T)
    neuropils = [
        other
        for other in possible
        if "neuropil" in other.lower() and other != name and not _DFF.search(name)
        if "corrected" not in (name + other).lower()
        if tree[f"{other}/data"].shape == tree[f"{name}/data"].shape
    ]
    background = None
    if len(neuropils) == 1:
        neuropil = _scaled(file, tree, neuropils[0]) * NEUROPIL_SHARE
        background = neuropil if orientation == "rows" else neuropil.T
    columns = _roi_columns(file, tree, name) if region and region.size == len(values) else {}
    names = columns.get("roi_name", columns.get("id"))
    verdicts = columns.get("accepted", columns.get("iscell"))
    rate_hz = file[f"{name}/starting_time"].attrs.get("rate") if start else None
    unit = _text(file[f"{name}/data"].attrs.get("unit")).lower()
    return Found(
        "NWB",
        values,
        orientation,
        array=name,
        arrays=tuple(possible),
        names=None if names is None else [_text(each) for each in names],
        times_s=times.load().astype(float) if times and times.size == values.shape[1] else None,
        frame_rate_hz=float(f"{rate_hz:.7g}") if rate_hz else None,
        start_s=float(start.load().item()) if start else 0.0,
        unit=_UNITS.get(unit),
        background=background,
        background_name=f"{NEUROPIL_SHARE:g} times the neuropil",
        accepted=None
        if verdicts is None
        else (verdicts.reshape(len(values), -1)[:, 0] > 0).tolist(),
        metadata=_metadata(tree),
    )


def _scaled(file: h5py.File, tree: Tree, series: str) -> Any:
    stored = as_float32(tree[f"{series}/data"].load())
    attributes = file[f"{series}/data"].attrs
    stored *= np.float32(attributes.get("conversion", 1))
    stored += np.float32(attributes.get("offset", 0))
    return stored.reshape(len(stored), -1)


def _roi_columns(file: h5py.File, tree: Tree, series: str) -> dict[str, Any]:
    """The names and verdicts of the series' ROIs, from the table that it points into."""
    reference = file[f"{series}/rois"].attrs.get("table")
    if not isinstance(reference, h5py.Reference) or not reference:
        return {}
    table = file[reference].name.lstrip("/")
    rows = tree[f"{series}/rois"].load().ravel()
    return {
        column: entry.load()[rows]
        for column in ("id", "roi_name", "accepted", "iscell")
        if (entry := tree.get(f"{table}/{column}")) and entry.shape and entry.shape[0] > rows.max()
    }


def _metadata(tree: Tree) -> dict[str, str]:
    meanings = {"species": "species", "location": "area", "indicator": "indicator"}
    found = {
        meanings[leaf(name)]: entry.texts()[0]
        for name, entry in tree.items()
        if name.startswith(("general/subject/", "general/optophysiology/"))
        if leaf(name) in meanings and entry.is_text and entry.size == 1
    }
    return {key: value for key, value in found.items() if value.lower() not in ("", "unknown")}


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)
