"""When the percussion strikes."""

from analysis.method import Analysis, Method
from analysis.results.onsets import Onsets

ANALYSES = (
    Analysis(
        "onsets",
        Onsets,
        title="Percussion onsets",
        needs=("separation", "sections"),
        methods=(
            Method(
                "network",
                "analysis.onsets.network:detect_onsets",
                "The concert network's onset head",
                version=4,
                weights=("concert",),
            ),
            Method(
                "group-delay",
                "analysis.onsets.group_delay:detect_onsets",
                "Minimum-phase group delay of the stroke envelope (Kumar, Sebastian and Murthy)",
            ),
            Method(
                "spectral-flux",
                "analysis.onsets.spectral_flux:detect_onsets",
                "Spectral flux of the percussion stem (Deshpande)",
            ),
            Method(
                "umx-branch",
                "analysis.onsets.umx_branch:detect_onsets",
                "The onset branch of Open-Unmix, for tabla (Deshpande)",
                weights=("umx-mtl",),
            ),
        ),
    ),
)
