"""The kinds of sound in a whole tape, and its pieces."""

from analysis.method import Analysis, Method
from analysis.results.sections import Sections

ANALYSES = (
    Analysis(
        "sections",
        Sections,
        methods=(
            Method(
                "network",
                "analysis.sections.network:find_sections",
                "A small network on what the concert network heard",
                weights=("concert", "sections"),
            ),
        ),
    ),
)
