"""Stroke classes and the tāla."""

from analysis.method import Analysis

ANALYSES: tuple[Analysis, ...] = ()
