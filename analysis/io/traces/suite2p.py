"""Suite2p's output: F with Fneu and iscell, in a folder, a zip or Fall.mat."""

import shutil
import zipfile
from pathlib import Path

from analysis.io.traces.arrays import as_float32, beside, leaf, stated_rate_hz
from analysis.io.traces.containers import Tree
from analysis.io.traces.found import Found, choose_array
from analysis.traces import ReadOptions

NEUROPIL_SHARE = 0.7  # Suite2p's own default
_FILES = ("F.npy", "Fneu.npy", "iscell.npy")


def is_suite2p_folder(path: Path) -> bool:
    """Whether this is one plane's folder, which is one recording."""
    return (path / "F.npy").is_file()


def suite2p_files(folder: Path) -> dict[str, Path]:
    """The arrays that are read, of this plane or of the planes below it, by their paths."""
    planes = [folder, *sorted(folder.glob("*/")), *sorted(folder.glob("suite2p/*/"))]
    return {
        (plane / name).relative_to(folder).with_suffix("").as_posix(): plane / name
        for plane in ([folder] if is_suite2p_folder(folder) else filter(is_suite2p_folder, planes))
        for name in _FILES
        if (plane / name).is_file()
    }


def pack_suite2p(folder: Path, out: Path) -> None:
    """Zip the arrays that are read. The same arrays always give the same bytes."""
    with zipfile.ZipFile(out, "w") as archive:
        for name, path in suite2p_files(folder).items():
            member = zipfile.ZipInfo(f"{name}.npy")
            with path.open("rb") as source, archive.open(member, "w", force_zip64=True) as target:
                shutil.copyfileobj(source, target)


def suite2p_planes(tree: Tree) -> list[str]:
    return [
        name
        for name, entry in tree.items()
        if leaf(name) == "F" and entry.shape and not entry.is_text
        if beside(name, "Fneu") in tree or beside(name, "iscell") in tree
    ]


def read_suite2p(tree: Tree, options: ReadOptions) -> Found:
    planes = suite2p_planes(tree)
    combined = [name for name in planes if name.endswith("combined/F")]
    name = choose_array(combined or planes, planes, options.array)
    frames = tree[name].shape[-1]
    values = tree[name].load().reshape(-1, frames)
    neuropil, cells = tree.get(beside(name, "Fneu")), tree.get(beside(name, "iscell"))
    background = accepted = None
    warnings = []
    if neuropil and neuropil.size == values.size:
        background = as_float32(neuropil.load().reshape(-1, frames)) * NEUROPIL_SHARE
    elif neuropil:
        warnings.append("Fneu does not have the shape of F, so it was not used.")
    if cells and cells.size in (len(values), 2 * len(values)):
        accepted = (cells.load().reshape(len(values), -1)[:, 0] > 0).tolist()
    elif cells:
        warnings.append("iscell does not have a row for each ROI, so it was not used.")
    return Found(
        "Suite2p",
        as_float32(values),
        "rows",
        array=name,
        arrays=tuple(planes),
        names=[str(number) for number in range(len(values))],  # as Suite2p's window numbers them
        frame_rate_hz=stated_rate_hz(tree, name),
        unit="raw",
        background=background,
        background_name=f"{NEUROPIL_SHARE:g} times the neuropil",
        accepted=accepted,
        warnings=tuple(warnings),
    )
