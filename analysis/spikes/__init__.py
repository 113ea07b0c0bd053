"""Spikes from calcium traces."""

from analysis.method import Analysis, Method, Output
from analysis.results.spikes import Spikes

ANALYSES: tuple[Analysis, ...] = (
    Analysis(
        "spikes",
        Spikes,
        outputs=(Output("spikes", annotation=False, drawn=False),),
        source="traces",
        methods=(
            Method(
                "network",
                "analysis.spikes.network:infer_spikes",
                "One network for every indicator and frame rate, calibrated in spikes",
                version=3,
                weights=("spikes",),
            ),
            Method(
                "gdspike",
                "analysis.spikes.gdspike:gdspike",
                "Group delay of the trace, triangulated and thresholded (Sebastian 2019)",
            ),
            Method(
                "s2s",
                "analysis.spikes.s2s:s2s",
                "Learnt analysis and synthesis filters around three dense layers (Sebastian 2019)",
                weights=("spikes-s2s",),
            ),
            Method(
                "sharpened",
                "analysis.spikes.gdspike:sharpened",
                "GDspike on the network's output",
                version=3,
                weights=("spikes",),
            ),
        ),
    ),
)
