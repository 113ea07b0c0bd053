"""Reading calcium traces from whatever a lab's pipeline saved. Content decides the format."""

import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.io.traces import containers
from analysis.io.traces.arrays import read_arrays
from analysis.io.traces.caiman import is_caiman, read_caiman
from analysis.io.traces.formats import container_of, is_table
from analysis.io.traces.found import Found
from analysis.io.traces.nwb import read_nwb, roi_series
from analysis.io.traces.settle import settle
from analysis.io.traces.suite2p import (
    is_suite2p_folder,
    pack_suite2p,
    read_suite2p,
    suite2p_files,
    suite2p_planes,
)
from analysis.io.traces.table import read_table
from analysis.samples import as_numbers
from analysis.traces import ChoiceNeeded, ReadOptions, Traces

__all__ = ["is_suite2p_folder", "looks_like_traces", "pack_suite2p", "read_traces"]

_FORMATS = "CSV, Excel, NPY, NPZ, MAT, HDF5, NWB or a zipped Suite2p folder"


def read_traces(
    path: str | os.PathLike[str] | ArrayLike,
    options: ReadOptions | None = None,
    *,
    name: str | None = None,
) -> Traces:
    """The traces in a file, a Suite2p folder, an array or a DataFrame, as dF/F.

    `name` is what messages call them.
    """
    options = ReadOptions() if options is None else options
    if not isinstance(options, ReadOptions):
        raise InputError("Give the options as ReadOptions, as in ReadOptions(frame_rate_hz=30).")
    if not isinstance(path, str | os.PathLike):
        # As a file, so that times, names, orientation and unit are found by the same rules.
        with tempfile.TemporaryDirectory() as folder:
            return read_traces(_saved(path, Path(folder)), options, name=name or "the traces")
    path = Path(path)
    with errors_naming(path, name or path.name), np.errstate(over="ignore", invalid="ignore"):
        return settle(_find(path, options), options)


def _saved(held: Any, folder: Path) -> Path:
    if hasattr(held, "to_frame"):  # a Series
        held = held.to_frame()
    if hasattr(held, "to_csv") and (table := _labelled(held)) is not None:
        table.to_csv(folder / "traces.csv", index=False, na_rep="nan")
        return folder / "traces.csv"
    numbers = as_numbers(held)
    if sum(side > 1 for side in numbers.shape) > 2:
        raise InputError(
            f"Traces of shape {numbers.shape} have too many axes. Give ROIs x frames; "
            "from a movie, extract the ROIs first."
        )
    np.save(folder / "traces.npy", numbers)
    return folder / "traces.npy"


def _labelled(frame: Any) -> Any:
    """A DataFrame as a table with a heading for every column, or None if it has no labels."""
    index = frame.index
    if index.dtype.kind in "mM":
        index = (index - (index[0] if index.dtype.kind == "M" else index[0] * 0)).total_seconds()
        frame = frame.set_axis(index.rename("time_s"))
    elif index.dtype.kind == "f" and index.name is None:
        frame = frame.rename_axis("time")
    elif index.dtype.kind == "O" and frame.shape[1] > len(frame):  # a named ROI in each row
        return _labelled(frame.T)
    has_times = frame.index.name is not None and frame.index.dtype.kind in "fiu"
    if not has_times and not any(isinstance(name, str) for name in frame.columns):
        return None
    names = [name if isinstance(name, str) else f"ROI {name}" for name in frame.columns]
    return frame.set_axis(names, axis=1).reset_index(drop=not has_times)


@contextmanager
def errors_naming(path: Path, name: str) -> Iterator[None]:
    """Turn whatever goes wrong in reading a file into an InputError that starts with its name."""
    try:
        yield
    except ChoiceNeeded as need:
        raise ChoiceNeeded(f"{name}: {need}", need.option, need.choices) from None
    except InputError as error:
        raise InputError(f"{name}: {str(error).removeprefix(f'{path.name}: ')}") from error
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{name}: it cannot be opened ({error.strerror}).") from error
    except Exception as error:
        # SciPy, h5py, zipfile and calamine answer a damaged file with nearly every kind of error.
        cause = str(error).replace(str(path), name)[:200] or type(error).__name__
        raise InputError(f"{name}: the file is damaged ({cause}). Save it again.") from error


def looks_like_traces(path: str | os.PathLike[str]) -> bool:
    """Whether the first bytes are those of a trace format rather than of sound or a document."""
    path = Path(path)
    return bool(suite2p_files(path)) if path.is_dir() else container_of(path) is not None


def _find(path: Path, options: ReadOptions) -> Found:
    if path.is_dir():
        return _in_tree(containers.files_tree(suite2p_files(path)), options, "Suite2p")
    container = container_of(path)
    if is_table(path):
        return read_table(path, options)
    if container == "npy":
        return _in_npy(path, options)
    if container == "matlab":
        return _in_tree(containers.matlab_tree(path), options, "MATLAB")
    if container == "zip":
        with zipfile.ZipFile(path) as archive:
            return _in_tree(containers.zip_tree(archive), options, "NumPy archive")
    if container == "hdf5":
        with h5py.File(path, "r", locking=False) as file:
            tree = containers.hdf5_tree(file)
            if roi_series(file, tree):
                return read_nwb(file, tree, options)
            if "nwb_version" in file.attrs and options.array is None:
                raise InputError("this NWB file has no RoiResponseSeries. Extract the ROIs first.")
            return _in_tree(tree, options, "MATLAB v7.3" if file.userblock_size else "HDF5")
    problem = "it is not a table of traces" if path.stat().st_size else "the file is empty"
    raise InputError(f"{problem}. Give {_FORMATS}.")


def _in_npy(path: Path, options: ReadOptions) -> Found:
    tree = containers.files_tree(suite2p_files(path.parent) if path.name == "F.npy" else {"": path})
    if not tree:
        raise InputError(
            "it holds Python objects (a pickle) or records, which are never loaded. "
            "Save the traces as a plain array of numbers; from Suite2p, give F.npy."
        )
    if suite2p_planes(tree):
        return read_suite2p(tree, options)
    return replace(read_arrays(tree, replace(options, array=None), "NumPy"), array="", arrays=())


def _in_tree(tree: containers.Tree, options: ReadOptions, format: str) -> Found:
    if is_caiman(tree):
        return read_caiman(tree, options)
    planes = suite2p_planes(tree)
    another = options.array in tree and options.array not in planes
    if planes and not another:
        return read_suite2p(tree, options)
    return read_arrays(tree, options, format)
