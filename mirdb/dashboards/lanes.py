"""Which plots stand on a track's time axis, and in what order."""

from collections.abc import Sequence
from dataclasses import dataclass

from mirdb.catalog.models import Run

TITLES = {
    "pitch": "Pitch of the voice",
    "melody": "Notes",
    "onsets": "Percussion onsets",
    "strokes": "Strokes",
    "tala": "Beats and sama",
    "gender": "Voice segments",
    "nasality": "Nasality",
}
# The default run of the second analysis is drawn in the lane of the first.
COMPANIONS = {"pitch": "melody", "onsets": "strokes"}


@dataclass(frozen=True)
class Lane:
    title: str
    run: Run
    companion: Run | None = None


def lanes_of(runs: Sequence[Run]) -> list[Lane]:
    """A lane for each run, with other methods under the default's."""
    done = {run.analysis: run for run in runs if run.is_default and run.status == Run.Status.DONE}
    return [
        Lane(title, run, done.get(COMPANIONS.get(analysis, "")) if run.is_default else None)
        for analysis, title in TITLES.items()
        for run in sorted(runs, key=lambda run: not run.is_default)
        if run.analysis == analysis and not (run.is_default and analysis in COMPANIONS.values())
    ]
