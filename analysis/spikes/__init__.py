"""Spikes from calcium traces."""

from analysis.method import Analysis

ANALYSES: tuple[Analysis, ...] = ()
