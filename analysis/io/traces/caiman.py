"""CaImAn's HDF5 results."""

import numpy as np
from numpy.typing import NDArray

from analysis.io.traces.arrays import as_float32, could_be_traces, stated_rate_hz
from analysis.io.traces.containers import Tree
from analysis.io.traces.found import Found, choose_array
from analysis.traces import ReadOptions

_DFF, _DENOISED, _RESIDUAL = "estimates/F_dff", "estimates/C", "estimates/YrA"


def is_caiman(tree: Tree) -> bool:
    return _DENOISED in tree and len(tree[_DENOISED].shape) == 2


def read_caiman(tree: Tree, options: ReadOptions) -> Found:
    possible = [name for name in (_DFF, _DENOISED) if name in tree and could_be_traces(tree[name])]
    name = choose_array(possible[:1], possible, options.array)
    values = as_float32(np.atleast_2d(tree[name].load()))
    notes = []
    if name == _DENOISED and _RESIDUAL in tree and tree[_RESIDUAL].shape == values.shape:
        # C is CaImAn's own fit; with the residual it is the measured trace again.
        values += tree[_RESIDUAL].load()
        notes.append("The residual YrA was added to C.")
    kept, chosen, dropped = (
        np.isin(range(len(values)), entry.load()) if entry and not entry.is_text else None
        for key in ("idx_components", "accepted_list", "rejected_list")
        for entry in [tree.get(f"estimates/{key}")]
    )
    return Found(
        "CaImAn",
        values,
        "rows",
        array=name,
        arrays=tuple(possible),
        names=[str(number) for number in range(len(values))],
        frame_rate_hz=stated_rate_hz(tree, "params/data/"),
        unit="arbitrary" if name == _DENOISED else None,
        accepted=caiman_verdicts(kept, chosen, dropped),
        notes=tuple(notes),
    )


def caiman_verdicts(
    kept: NDArray[np.bool_] | None,
    chosen: NDArray[np.bool_] | None,
    dropped: NDArray[np.bool_] | None,
) -> list[bool] | None:
    """What a person chose in CaImAn's window, if anything, or else what its own tests kept."""
    verdicts = chosen if chosen is not None and chosen.any() else kept
    if dropped is not None and dropped.any():
        verdicts = ~dropped if verdicts is None else verdicts & ~dropped
    return None if verdicts is None else [bool(each) for each in verdicts]
