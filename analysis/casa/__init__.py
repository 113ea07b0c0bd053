"""Auditory scene analysis (Mortuzaiev 2022): one pitched sound, out of its background."""

from analysis.method import Analysis, Method
from analysis.results.casa import Scene

ANALYSES = (
    Analysis(
        "casa",
        Scene,
        title="Auditory scene",
        on_request=True,
        methods=(
            Method("soft", "analysis.casa.soft:segregate", "A soft mask from grouped segments"),
            Method(
                "binary",
                "analysis.casa.binary:segregate",
                "A binary mask of loud units that agree with the f0 (Mortuzaiev)",
            ),
            Method(
                "memory",
                "analysis.casa.memory:segregate",
                "The binary mask, remembered from when each note was clearest",
            ),
        ),
    ),
)
