"""A recording's results as layers on a time axis, which tables and annotation formats spell out."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.registry import ANALYSES, outputs_in_files
from analysis.results.layers import TO_THE_END, Kind
from analysis.results.layers import Layer as _ResultLayer

__all__ = ["LAYER_ANALYSES", "Kind", "Layer", "Results", "layers", "layers_of", "written_with"]

Results = Mapping[str, Any]  # the result of each analysis that was done, by the analysis's name

LAYER_ANALYSES = {each.name: analysis for analysis, each in outputs_in_files() if each.annotation}


class Layer(_ResultLayer):
    """A result's layer, among those of other analyses."""

    @property
    def analysis(self) -> str:
        return next(name for name, output in outputs_in_files() if output.name == self.name)


def layers(results: Results, duration_s: float) -> dict[str, Layer]:
    """The layers that annotation files and plots show, by name."""
    annotated = [(name, output.name) for name, output in outputs_in_files() if output.annotation]
    given = {name: layers_of(name, results) for name in dict(annotated)}
    return {
        layer: _ending_at(given[name][layer], duration_s)
        for name, layer in annotated
        if layer in given[name]
    }


def layers_of(analysis: str, results: Results) -> dict[str, Layer]:
    """All of one analysis's layers, by name; none if it has no result."""
    result: Any = results.get(analysis)
    if not hasattr(result, "layers"):
        return {}
    given = result.layers(**{name: results.get(name) for name in written_with(analysis)})
    declared = {output.name for output in ANALYSES[analysis].outputs}
    if stray := [layer.name for layer in given if layer.name not in declared]:
        raise LookupError(f"Add Output({stray[0]!r}) to the outputs of the analysis {analysis}.")
    return {layer.name: Layer(**vars(layer)) for layer in given}


def written_with(analysis: str) -> list[str]:
    """The other analyses whose results its `layers()` asks for, by naming them as parameters."""
    method = getattr(ANALYSES[analysis].result, "layers", None)
    return list(inspect.signature(method).parameters)[1:] if method else []


def _ending_at(layer: Layer, duration_s: float) -> Layer:
    if not (endless := layer.ends_s == TO_THE_END).any():
        return layer
    return replace(layer, ends_s=np.where(endless, duration_s, layer.ends_s))
