"""How a file would be read with some options, before anything is stored."""

from dataclasses import dataclass, field
from pathlib import Path

from analysis.io.traces import read_traces
from analysis.traces import ChoiceNeeded, Reading, ReadOptions
from mirdb.catalog.readers import read_apart
from mirdb.neurons.curves import Curve, curve
from mirdb.neurons.window import Window

SHOWN_ROIS = 5


@dataclass(frozen=True)
class Sample:
    name: str
    dff: Curve


@dataclass(frozen=True)
class Preview:
    """Either `needs` names the option that must be given first, or the rest is filled in."""

    needs: str | None = None
    message: str = ""
    arrays: tuple[str, ...] = ()
    reading: Reading | None = None
    rois: int = 0
    frames: int = 0
    frame_rate_hz: float | None = None
    rejected: int = 0
    warnings: tuple[str, ...] = ()
    samples: list[Sample] = field(default_factory=list)


def preview(path: Path, name: str, options: ReadOptions) -> Preview:
    """Raises InputError for a file that no option can mend."""
    try:
        traces = read_apart(read_traces, path, options, name=name)
    except ChoiceNeeded as need:
        return Preview(needs=need.option, message=str(need), arrays=need.choices)
    rois, frames = traces.dff.shape
    columns = Window(width=600).columns(traces.start_s, traces.frame_rate_hz, frames)
    shown = zip(traces.roi_names[:SHOWN_ROIS], traces.dff, strict=False)
    return Preview(
        arrays=traces.reading.arrays if traces.reading else (),
        reading=traces.reading,
        rois=rois,
        frames=frames,
        frame_rate_hz=traces.frame_rate_hz,
        rejected=(traces.accepted or ()).count(False),
        warnings=traces.warnings,
        samples=[Sample(roi_name, curve(trace, columns)) for roi_name, trace in shown],
    )
