"""Calcium traces, as every reader delivers them."""

from dataclasses import dataclass

from analysis.arrays import Floats


@dataclass(frozen=True)
class Traces:
    dff: Floats  # (rois, frames) float32; dF/F as a fraction; NaN marks a gap
    frame_rate_hz: float
    roi_names: tuple[str, ...]
    start_s: float = 0.0  # the first frame's time
    accepted: tuple[bool, ...] | None = None  # the file's own verdict on each ROI, if it has one
    warnings: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        return self.dff.shape[1] / self.frame_rate_hz
