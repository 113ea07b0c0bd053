"""The singer's fundamental frequency."""

from analysis.method import Analysis

ANALYSES: tuple[Analysis, ...] = ()
