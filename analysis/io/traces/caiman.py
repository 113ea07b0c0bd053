"""CaImAn's HDF5 results."""

import numpy as np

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
    good = tree.get("estimates/idx_components")
    judged = good is not None and not good.is_text
    return Found(
        "CaImAn",
        values,
        "rows",
        array=name,
        arrays=tuple(possible),
        names=[str(number) for number in range(len(values))],
        frame_rate_hz=stated_rate_hz(tree, "params/data/"),
        unit="arbitrary" if name == _DENOISED else None,
        accepted=np.isin(range(len(values)), good.load()).tolist() if good and judged else None,
        notes=tuple(notes),
    )
