"""Rāgas: the table of them, and suggesting one for a piece."""

from analysis.method import Analysis, Method
from analysis.results.raga import Shortlist

ANALYSES = (
    Analysis(
        "raga",
        Shortlist,
        title="Rāga",
        needs=("pitch", "melody"),
        per_piece=True,
        methods=(
            Method(
                "grammar-and-recordings",
                "analysis.raga.recognising:recognise",
                "The contour against what each rāga's grammar and recordings lead one to expect",
                weights=("raga",),
            ),
        ),
    ),
)
