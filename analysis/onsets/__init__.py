"""When the percussion strikes."""

from analysis.method import Analysis

ANALYSES: tuple[Analysis, ...] = ()
