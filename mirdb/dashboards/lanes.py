"""Which plots stand on a track's time axis, and in what order."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.registry import ANALYSES, drawn_outputs
from mirdb.catalog.models import Run
from mirdb.catalog.results import corrections_of

TITLES = {name: each.title or ANALYSES[name].title for name, each in drawn_outputs().items()}
# The default run of the second analysis is drawn in the lane of the first.
COMPANIONS = {each.drawn_with: name for name, each in ANALYSES.items() if each.drawn_with}


@dataclass(frozen=True)
class Lane:
    title: str
    run: Run
    companion: Run | None = None
    has_plot: bool = True

    @property
    def is_editable(self) -> bool:
        is_onsets = self.has_plot and self.run.is_default and self.run.analysis == "onsets"
        return is_onsets and not self.run.recording.tape_id  # a piece's are its tape's


def lanes_of(runs: Sequence[Run], *, with_onsets: bool = False) -> list[Lane]:
    """A lane for each run, with other methods under the default's.

    `with_onsets` gives them a plot even where the machine heard no drum.
    """
    plotted = [("onsets", True, Run.Status.SKIPPED)] * with_onsets
    unheard = (run for run in runs if run.analysis == "pitch" and run.status != Run.Status.DONE)
    plotted += [  # a curator may have attached one
        ("pitch", True, Run.Status(run.status))
        for run in unheard
        if "pitch_edits" in corrections_of(run.recording)
    ]
    done = {run.analysis: run for run in runs if run.is_default and run.status == Run.Status.DONE}
    return [
        Lane(
            title.replace("voice", run.summary.get("followed", "voice")),
            run,
            done.get(COMPANIONS.get(analysis, "")) if run.is_default else None,
            run.status == Run.Status.DONE or (analysis, run.is_default, run.status) in plotted,
        )
        for analysis, title in TITLES.items()
        for run in sorted(runs, key=lambda run: not run.is_default)
        if run.analysis == analysis and not (run.is_default and analysis in COMPANIONS.values())
    ]
