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
                version=3,
                weights=("concert",),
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
                weights=("drnn*",),
            ),
            Method(
                "drnn-modgd",
                "analysis.separation.drnn:separate_by_modgd",
                "A recurrent network on the MODGDgram; leaves percussion empty (Sebastian)",
                weights=("drnn-modgd*",),
            ),
            Method(
                "s2s",
                "analysis.separation.s2s:separate",
                "A network with learnt filters; leaves percussion empty (Sebastian)",
                weights=("s2s*",),
            ),
            Method(
                "umx-mtl",
                "analysis.separation.umx:separate",
                "Open-Unmix for tabla, with an onset branch; leaves other empty (Deshpande)",
                weights=("umx-mtl",),
            ),
            Method(
                "umx",
                "analysis.separation.umx:separate_without_branch",
                "Open-Unmix for tabla, with no branch; leaves other empty (Deshpande)",
                weights=("umx",),
            ),
            Method(
                "wiener-drone",
                "analysis.separation.wiener_drone:separate",
                "Wiener filtering of the tabla, then suppression of the tanpura (Deshpande)",
                weights=("umx",),
            ),
        ),
    ),
)
