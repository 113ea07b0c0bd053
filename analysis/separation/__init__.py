"""Splitting a recording into voice, percussion and the rest."""

from analysis.method import Analysis, Method
from analysis.results.stems import Stems

ANALYSES = (
    Analysis(
        "separation",
        Stems,
        methods=(
            Method(
                "network",
                "analysis.separation.network:separate",
                "The concert network's masks",
                version=2,
            ),
            Method(
                "centre",
                "analysis.separation.centre:separate",
                "The centre of the stereo image, with median filtering for percussion (Ramesh)",
            ),
            Method(
                "drnn",
                "analysis.separation.drnn:separate",
                "A recurrent network on the spectrum; leaves percussion empty (Sebastian)",
            ),
            Method(
                "umx-mtl",
                "analysis.separation.umx:separate",
                "Open-Unmix for tabla, with an onset branch; leaves other empty (Deshpande)",
            ),
        ),
    ),
)
