"""The result of `spikes`."""

from dataclasses import dataclass

from analysis.arrays import Floats, Integers
from analysis.method import Summary


@dataclass(frozen=True)
class Spikes:
    expected: Floats  # (rois, bins) spikes in each bin; NaN in gaps
    bin_rate_hz: float
    start_s: float  # the first bin's centre
    event_rois: Integers  # one per discrete event, by ROI and then by time
    event_times_s: Floats
    roi_names: tuple[str, ...]
    noise: Floats  # (rois,) 100 x median frame-to-frame change of dF/F / sqrt(frame rate)
    frames: int
    frame_rate_hz: float
    confidence: float
    warnings: tuple[str, ...] = ()

    def summary(self) -> Summary:
        return {
            "rois": len(self.roi_names),
            "frames": self.frames,
            "frame_rate_hz": self.frame_rate_hz,
            "events": len(self.event_times_s),
            "warnings": list(self.warnings),
            "confidence": round(self.confidence, 3),
        }
