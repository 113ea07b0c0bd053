"""Stroke classes and the tāla."""

from analysis.method import Analysis, Method, Output
from analysis.results.strokes import Strokes
from analysis.results.tala import Metre

ANALYSES: tuple[Analysis, ...] = (
    Analysis(
        "strokes",
        Strokes,
        outputs=(Output("strokes", table=False, only_with="counts"),),
        drawn_with="onsets",
        needs=("separation", "onsets"),
        methods=(
            Method(
                "network",
                "analysis.rhythm.strokes:classify_strokes",
                "Which drum it is, and each tabla or mridangam stroke's name, learnt in mixtures",
                version=4,
                weights=("concert", "strokes", "drum"),
            ),
            Method(
                "decay",
                "analysis.rhythm.decay:by_decay",
                "Damped or resonant tabla strokes from decay slopes (Deshpande 2020, 2.2.2)",
                version=2,
                weights=("decay",),
            ),
        ),
    ),
    Analysis(
        "tala",
        Metre,
        title="Tāla",
        outputs=(Output("beats", "Beats and sama"),),
        needs=("separation", "sections", "pitch", "strokes"),
        per_piece=True,
        times=("sama_s", "samas_s"),
        methods=(
            Method(
                "bar-pointer",
                "analysis.rhythm.pointer.tracking:track_tala",
                "Tempo, phase and place in the cycle, decoded together from melody, drum and marks",
                weights=("tala-p*",),
            ),
            Method(
                "pulse-and-cycle",
                "analysis.rhythm.tala:track_tala",
                "The ensemble's pulse, read as beats and a cycle by theka or by returning lines",
                version=2,
                weights=("syllables", "tala"),
            ),
        ),
    ),
)
