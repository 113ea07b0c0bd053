"""Spikes from calcium traces."""

from analysis.method import Analysis, Method
from analysis.results.spikes import Spikes

ANALYSES: tuple[Analysis, ...] = (
    Analysis(
        "spikes",
        Spikes,
        source="traces",
        methods=(
            Method(
                "gdspike",
                "analysis.spikes.gdspike:gdspike",
                "Group delay of the trace, triangulated and thresholded (Sebastian 2019)",
            ),
        ),
    ),
)
