"""Deshpande's model 5, the control for umx-mtl: the same network without the onset branch."""

from analysis.training.options import TrainingOptions
from analysis.training.recipes import umx_mtl


def train(options: TrainingOptions) -> None:
    umx_mtl.train(options, branch=False)
