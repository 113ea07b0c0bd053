"""Suite2p's output: F with Fneu and iscell, in a folder, a zip or Fall.mat."""

import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.io.traces.arrays import as_float32, beside, leaf, stated_rate_hz
from analysis.io.traces.containers import Tree
from analysis.io.traces.found import Found, check_size, choose_array
from analysis.traces import ReadOptions

NEUROPIL_SHARE = 0.7  # Suite2p's own default
_FILES = ("F.npy", "Fneu.npy", "iscell.npy")
_PLANE = re.compile(r"plane(\d+)|combined")
# What Suite2p leaves beside its planes: settings, and the same cells again.
BESIDE_PLANES = ("db.npy", "settings.npy", "ops.npy", "ops1.npy", "ophys.nwb", "run.log")


def is_suite2p_folder(path: Path) -> bool:
    """Whether this is one plane's folder, which is one recording."""
    return (path / "F.npy").is_file()


def plane_folders(folder: Path) -> list[Path]:
    """The planes directly in a folder, and `combined`. Together they are one recording."""
    inside = sorted(folder.glob("*/"))
    return [each for each in inside if _PLANE.fullmatch(each.name) and is_suite2p_folder(each)]


def suite2p_name(folder: Path) -> str:
    """Every session's folder is called suite2p, so the name starts above it."""
    parts = folder.resolve().parts
    above = next((n + 1 for n in (1, 2) if parts[-n:][0] == "suite2p"), 1)
    return " ".join(parts[1:][-above:])


def suite2p_files(folder: Path) -> dict[str, Path]:
    """The arrays that are read, of this plane or of the planes below it, by their paths."""
    planes = plane_folders(folder) or [
        *sorted(folder.glob("*/")),
        *sorted(folder.glob("suite2p/*/")),
    ]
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
    together = {} if combined else planes_together(planes)
    possible = (*together, *planes)
    name = choose_array(combined or list(together) or planes, possible, options.array)
    found = [_read_plane(tree, each) for each in together.get(name, [name])]
    return replace(joined(found), array=name, arrays=possible)


def planes_together(paths: list[str]) -> dict[str, list[str]]:
    """Paths that differ only in their plane's number, in its order, by a name for them all."""
    starred = {re.sub(r"\bplane\d+\b", "plane*", path) for path in paths}
    if len(paths) < 2 or len(starred) > 1:
        return {}
    return {starred.pop(): sorted(paths, key=lambda path: (len(path), path))}


def joined(planes: list[Found]) -> Found:
    """Several planes as one recording. The last volume may lack some, which end in a gap."""
    if len(planes) == 1:
        return planes[0]
    frames = max(plane.values.shape[1] for plane in planes)
    check_size(frames * sum(len(plane.values) for plane in planes))

    def stacked(parts: list[Floats]) -> Floats:
        ends = [((0, 0), (0, frames - part.shape[1])) for part in parts]
        pairs = zip(parts, ends, strict=True)
        return np.concatenate([np.pad(part, end, constant_values=np.nan) for part, end in pairs])

    neuropils = [np.zeros_like(p.values) if p.neuropil is None else p.neuropil for p in planes]
    verdicts = [each for p in planes for each in p.accepted or [True] * len(p.values)]
    return replace(
        max(planes, key=lambda plane: plane.values.shape[1]),
        values=stacked([plane.values for plane in planes]),
        names=[
            " ".join([*re.findall(r"\bplane\d+\b", plane.array)[-1:], str(name)])
            for plane in planes
            for name in plane.names or range(len(plane.values))
        ],
        neuropil=stacked(neuropils) if any(p.neuropil is not None for p in planes) else None,
        accepted=verdicts if any(plane.accepted for plane in planes) else None,
        warnings=tuple(dict.fromkeys(each for plane in planes for each in plane.warnings)),
    )


def without_padding(values: Floats) -> Floats:
    """Suite2p fills a shorter plane up with zeros, which become gaps here, in place."""
    for row in values:
        if len(row) and row[-1] == 0 and row.any():
            row[np.flatnonzero(row)[-1] + 1 :] = np.nan
    return values


def _read_plane(tree: Tree, name: str) -> Found:
    frames = tree[name].shape[-1]
    values = tree[name].load().reshape(-1, frames)
    neuropil, cells = tree.get(beside(name, "Fneu")), tree.get(beside(name, "iscell"))
    background = accepted = None
    warnings = []
    if neuropil and neuropil.size == values.size:
        background = as_float32(neuropil.load().reshape(-1, frames))
    elif neuropil:
        warnings.append("Fneu does not have the shape of F, so it was not used.")
    if cells and cells.size in (len(values), 2 * len(values)):
        accepted = (cells.load().reshape(len(values), -1)[:, 0] > 0).tolist()
    elif cells:
        warnings.append("iscell does not have a row for each ROI, so it was not used.")
    return Found(
        "Suite2p",
        without_padding(as_float32(values)),
        "rows",
        array=name,
        names=[str(number) for number in range(len(values))],  # as Suite2p's window numbers them
        frame_rate_hz=stated_rate_hz(tree, name),
        unit="raw",
        neuropil=background,
        accepted=accepted,
        warnings=tuple(warnings),
    )
