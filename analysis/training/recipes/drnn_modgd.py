"""The thesis's recurrent separator on the MODGDgram; --pair chooses its two sources."""

from analysis.training.options import TrainingOptions
from analysis.training.recipes import drnn


def train(options: TrainingOptions) -> None:
    drnn.train(options, "drnn-modgd", "modgd")
