"""What `mirdb train` tells a recipe."""

from dataclasses import dataclass
from pathlib import Path

from analysis.separation.pairs import VOICE_ACCOMPANIMENT


@dataclass(frozen=True)
class TrainingOptions:
    out: Path  # the weights file to write
    checkpoints: Path  # a folder for prepared data and for the state that a run resumes from
    minutes: float | None = None  # the length of the whole run; None is the recipe's own
    seed: int = 0
    data: Path | None = None  # a user's own material to fine-tune on, where the recipe takes it
    start: Path | None = None  # weights to go on from, where the recipe takes them
    paper_size: bool = False  # a separator as wide as in its paper
    pair: str = VOICE_ACCOMPANIMENT  # the two sources of the recurrent separators
    untied: bool = False  # separate analysis and synthesis filters for s2s
    steps: int | None = None  # the length of the run, in place of minutes; with a seed it repeats
