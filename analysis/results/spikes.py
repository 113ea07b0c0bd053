"""The result of `spikes`."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.method import Summary
from analysis.results.layers import Column, Layer, curve
from analysis.traces import Reading


@dataclass(frozen=True)
class Spikes:
    expected: Floats  # (rois, bins) spikes in each bin; NaN in gaps
    bin_rate_hz: float  # a whole multiple of the frame rate
    start_s: float  # the first bin's centre
    event_rois: Integers  # one per discrete event, by ROI and then by time
    event_times_s: Floats
    roi_names: tuple[str, ...]
    noise: Floats  # (rois,) 100 x median frame-to-frame change of dF/F / sqrt(frame rate)
    frames: int
    frame_rate_hz: float
    confidence: float
    warnings: tuple[str, ...] = ()
    roi_warnings: tuple[str, ...] = ()  # one per ROI, empty where there is nothing to say
    calibrated: bool = False  # whether the method was trained to get the number of spikes right
    reading: Reading | None = None
    count_intervals: Floats | None = None  # (rois, 2): nine in ten hold the true count

    @property
    def counts(self) -> Floats:
        """Each ROI's expected spikes over the time that it was seen."""
        return np.array([np.nansum(row) for row in self.expected], dtype=float)

    @property
    def times_s(self) -> Floats:
        """The bins' centres."""
        return self.start_s + np.arange(self.expected.shape[1]) / self.bin_rate_hz

    @property
    def rates_hz(self) -> Floats:
        """Each ROI's mean spike rate over the time that it was seen."""
        means = [np.nansum(row) / max(np.isfinite(row).sum(), 1) for row in self.expected]
        return np.array(means, dtype=float) * self.bin_rate_hz

    def layers(self) -> list[Layer]:
        """One curve, with a column for each ROI."""
        rois = zip(self.roi_names, self.expected, strict=True)
        unit = "spikes" if self.calibrated else "uncalibrated"
        columns = (Column(name, expected, ".5g", unit) for name, expected in rois)
        return [curve("spikes", self.times_s, *columns, time_format=".6f")]

    def summary(self) -> Summary:
        return {
            "rois": len(self.roi_names),
            "frames": self.frames,
            "frame_rate_hz": self.frame_rate_hz,
            "bin_rate_hz": self.bin_rate_hz,
            "events": len(self.event_times_s),
            "median_noise": round(float(np.median(self.noise)), 3),
            "calibrated": self.calibrated,
            "reading": self.reading.to_json() if self.reading else None,
            "warnings": list(self.warnings),
            "confidence": round(self.confidence, 3),
        }
