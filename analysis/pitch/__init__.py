"""The fundamental frequency of the singer, or else of the lead instrument."""

from analysis.method import Analysis, Method, Output
from analysis.results.pitch import Pitch

ANALYSES = (
    Analysis(
        "pitch",
        Pitch,
        outputs=(
            Output("pitch", "Pitch of the voice"),
            Output("slope", annotation=False, drawn=False, only_with="median_slope_cents_per_s"),
        ),
        needs=("separation", "sections"),
        methods=(
            Method(
                "network",
                "analysis.pitch.network:track_pitch",
                "The concert network's pitch head",
                version=4,
                weights=("concert",),
            ),
            Method(
                "modgd",
                "analysis.pitch.modgd:track_pitch",
                "Modified group delay of the source spectrum (Sebastian)",
            ),
            Method(
                "modgd-gct",
                "analysis.pitch.modgd_gct:track_pitch",
                "Pitch and its slope, from the MODGDgram's grating (Sebastian)",
            ),
        ),
    ),
)
