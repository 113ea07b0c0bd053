"""Everything that the track page draws on its time axis."""

from collections.abc import Collection
from typing import Any

from django.db.models import Q

from mirdb.catalog.models import Run, Track
from mirdb.catalog.results import asset, effective_result, with_a_result
from mirdb.listening import previews, waveform
from mirdb.listening.layers import LAYERS, View, plot_of

PARTS = ("waveforms", *LAYERS)


def timeline(track: Track, view: View, only: Collection[str] = PARTS) -> dict[str, Any]:
    """The waveforms, and a layer for each finished run. What is not ready yet is left out."""
    stored = {}
    if "waveforms" in only and (preview := asset(track, previews.RECORDING)):
        stored["recording"] = preview.value("waveform")
    if "waveforms" in only and (stems := asset(track, previews.STEMS)):
        stored |= stems.value("waveforms")
    shown = with_a_result(track)
    if track.corrections.filter(field="onsets").exists():  # even where the machine heard none
        shown |= Q(analysis="onsets", is_default=True)
    return {
        "start_s": view.start_s,
        "end_s": view.end_s,
        "waveforms": {
            name: waveform.outline(each, view.start_s, view.end_s, view.points)
            for name, each in stored.items()
        },
        "layers": [
            {
                "analysis": run.analysis,
                "method": run.method,
                "version": run.version,
                "is_default": run.is_default,
                **plot_of(run.analysis, shown_result(track, run), view),
            }
            for run in track.runs.filter(shown, analysis__in=only)
        ],
    }


def shown_result(track: Track, run: Run) -> Any:
    """A finished run's result; a default run's has a curator's corrections applied."""
    return effective_result(track, run.analysis) if run.is_default else run.load()
