"""The RoiResponseSeries of an NWB 2 file, read as plain HDF5 so that every version opens."""

import re
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from analysis.io.traces.arrays import as_float32, leaf
from analysis.io.traces.caiman import caiman_verdicts
from analysis.io.traces.containers import Tree
from analysis.io.traces.found import Found, choose_array
from analysis.io.traces.nwb_session import session_details
from analysis.io.traces.suite2p import joined, planes_together, without_padding
from analysis.traces import Orientation, ReadOptions, Unit

_DERIVED = re.compile(r"neuropil|deconvol|spike|event|denoised|background", re.IGNORECASE)
_DFF = re.compile(r"df_?over_?f|dff|df_f", re.IGNORECASE)
_RESIDUALS = "processing/ophys/residuals/data"
# What each program writes, whatever was imaged.
_SUITE2P_FIXED = {"area": "V1", "indicator": "GCaMP"}
_CAIMAN_FIXED = {"area": "brain", "indicator": "OGB-1"}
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
    measured = [name for name in measured if "chan2" not in name] or measured
    likely = [name for name in measured if _DFF.search(name)] or measured
    together = planes_together(likely) if _is_suite2p(tree) else {}
    choices = (*together, *possible)
    name = choose_array(list(together) or likely, choices, options.array)
    found = [_read_series(file, tree, n, possible, options) for n in together.get(name, [name])]
    return replace(joined(found), array=name, arrays=choices)


def _is_suite2p(tree: Tree) -> bool:
    said = tree.get("session_description")
    return bool(said and said.is_text and said.texts() == ["suite2p_proc"]) or any(
        name.startswith("processing/ophys/Backgrounds_0/") for name in tree
    )


def _is_caiman(tree: Tree) -> bool:
    marks = ("/Background_Fluorescence_Response/data", "/PlaneSegmentation/keep", _RESIDUALS)
    return any(name.endswith(marks) for name in tree)


def _read_series(
    file: h5py.File, tree: Tree, name: str, possible: list[str], options: ReadOptions
) -> Found:
    stored = _scaled(file, tree, name)
    is_fit = _is_caiman(tree) and leaf(name) == "RoiResponseSeries" and not _DFF.search(name)
    notes: tuple[str, ...] = ()
    if is_fit and _RESIDUALS in tree and tree[_RESIDUALS].shape == stored.shape:
        stored += tree[_RESIDUALS].load()
        notes = ("The residuals were added to CaImAn's fit.",)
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
    # Of several, its own is that of the same channel and plane.
    neuropils = [other for other in neuropils if ("chan2" in other) == ("chan2" in name)]
    if len(neuropils) > 1:
        numbers = re.findall(r"\d+", name)
        neuropils = [other for other in neuropils if re.findall(r"\d+", other) == numbers]
    if _is_suite2p(tree) and not _DERIVED.search(name):
        without_padding(values)
    background = None
    if len(neuropils) == 1:
        neuropil = _scaled(file, tree, neuropils[0])
        background = neuropil if orientation == "rows" else neuropil.T
    columns = _roi_columns(file, tree, name) if region and region.size == len(values) else {}
    names = columns.get("roi_name", columns.get("id"))
    marks = {
        key: columns[key].reshape(len(values), -1)[:, 0] > 0
        for key in ("accepted", "iscell", "keep", "rejected")
        if key in columns
    }
    verdicts = marks.get("accepted", marks.get("iscell"))
    accepted = None if verdicts is None else verdicts.tolist()
    if _is_caiman(tree):
        kept = marks.get("keep", marks.get("iscell"))
        accepted = caiman_verdicts(kept, marks.get("accepted"), marks.get("rejected"))
    rate_hz = file[f"{name}/starting_time"].attrs.get("rate") if start else None
    unit = _text(file[f"{name}/data"].attrs.get("unit")).lower()
    return Found(
        "NWB",
        values,
        orientation,
        array=name,
        names=None if names is None else [_text(each) for each in names],
        times_s=times.load().astype(float) if times and times.size == values.shape[1] else None,
        frame_rate_hz=float(f"{rate_hz:.7g}") if rate_hz else None,
        start_s=float(start.load().item()) if start else 0.0,
        unit="arbitrary" if is_fit else _UNITS.get(unit),
        neuropil=background,
        accepted=accepted,
        notes=notes,
        metadata=_metadata(tree) | session_details(file, tree),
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
        for column in ("id", "roi_name", "accepted", "iscell", "keep", "rejected")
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
    fixed = _CAIMAN_FIXED if _is_caiman(tree) else {}
    if _is_suite2p(tree):
        fixed = _SUITE2P_FIXED
    return {
        key: value
        for key, value in found.items()
        if value.lower() not in ("", "unknown") and value != fixed.get(key)
    }


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)
