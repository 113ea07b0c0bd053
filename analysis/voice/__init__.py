"""Perceived gender and nasality."""

from analysis.method import Analysis

ANALYSES: tuple[Analysis, ...] = ()
