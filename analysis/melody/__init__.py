"""The tonic, and the melody in its terms."""

from analysis.method import Analysis, Method, Output
from analysis.results.melody import Melody
from analysis.results.tonic import Tonic

ANALYSES: tuple[Analysis, ...] = (
    Analysis(
        "tonic",
        Tonic,
        outputs=(Output("tonic", table=False, drawn=False),),
        listed_after="melody",
        per_piece=True,
        borrows=True,
        needs=("separation", "sections", "pitch"),
        methods=(
            Method(
                "drone-and-voice",
                "analysis.melody.tonic:drone_and_voice",
                "The drone's partials, with the melody's held notes and range",
                version=4,
                weights=("tonic",),
            ),
            Method(
                "gd-histogram",
                "analysis.melody.gd_histogram:gd_histogram",
                "The product of group-delay pitch histograms (Sebastian 2019, 2.4.6)",
            ),
        ),
    ),
    Analysis(
        "melody",
        Melody,
        outputs=(Output("notes", "Notes"),),
        drawn_with="pitch",
        per_piece=True,
        needs=("separation", "sections", "pitch", "tonic"),
        methods=(
            Method(
                "notes",
                "analysis.melody.notes:sung_notes",
                "Notes from syllables and the pitch contour, through gamakas and slides",
                version=3,
                weights=("syllables",),
            ),
        ),
    ),
)
