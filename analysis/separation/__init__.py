"""Splitting a recording into voice, percussion and the rest."""

from analysis.method import Analysis

ANALYSES: tuple[Analysis, ...] = ()
