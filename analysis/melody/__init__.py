"""The tonic, and the melody in its terms."""

from analysis.method import Analysis

ANALYSES: tuple[Analysis, ...] = ()
