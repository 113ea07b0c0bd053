"""A track's results as text, in the formats that other tools read."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from analysis.io.audacity import audacity_text
from analysis.io.jams import jams_text
from analysis.io.layers import layers
from analysis.io.sonic_visualiser import svl_text
from analysis.io.tables import SLOPE_TABLE, table_names, table_text
from mirdb.catalog.models import Run, Track
from mirdb.catalog.results import REPLACED_BY, corrections_of, effective_result, reports

# What each analysis's layer is called in `analysis.io.layers`.
LAYER_NAMES = {
    "pitch": "pitch",
    "melody": "notes",
    "tonic": "tonic",
    "onsets": "onsets",
    "strokes": "strokes",
    "tala": "beats",
    "gender": "voice",
    "nasality": "nasality",
}
# Onsets and their strokes are written together.
PERCUSSION = ("onsets", "strokes")


@dataclass(frozen=True)
class Annotation:
    name: str
    group: str
    title: str
    content_type: str
    text: Callable[[], Iterator[str]]


def annotations_of(track: Track, runs: Sequence[Run]) -> list[Annotation]:
    """`runs` are the track's finished ones. Another method's files have its name in theirs."""
    tables, labels, svl = [], [], []
    for analysis, layer in LAYER_NAMES.items():
        for run in runs:
            if run.analysis != analysis or (analysis == "strokes" and not run.summary["counts"]):
                continue
            stem = layer if run.is_default else f"{layer}.{run.method}"
            title = layer if run.is_default else f"{layer} by {run.method}"
            for table in table_names({analysis: run}):
                text = partial(_table, track, run, table)
                tables.append(Annotation(f"{stem}.csv", "CSV", title, "text/csv", text))
            if "median_slope_cents_per_s" in run.summary:
                name, text = f"slope.{run.method}.csv", partial(_table, track, run, SLOPE_TABLE)
                tables.append(Annotation(name, "CSV", f"slope by {run.method}", "text/csv", text))
            text = partial(_layer, track, run, audacity_text)
            labels.append(Annotation(f"{stem}.txt", "Audacity labels", title, "text/plain", text))
            text = partial(_layer, track, run, partial(svl_text, rate_hz=track.rate_hz))
            svl.append(
                Annotation(f"{stem}.svl", "Sonic Visualiser", title, "application/xml", text)
            )
    whole = [
        Annotation(name, "Whole analysis", title, "application/json", text)
        for name, title, text in (
            ("annotations.jams", "JAMS", partial(_jams, track, runs)),
            ("result.json", "summary as JSON", partial(_report, track)),
        )
    ]
    return [*tables, *labels, *svl, *whole]


def _results(track: Track, run: Run) -> dict[str, Any]:
    """What a run's files are written from: the default's results with curators' corrections."""
    names = PERCUSSION if run.analysis in PERCUSSION else (run.analysis,)
    results = {name: effective_result(track, name) for name in names}
    return results if run.is_default else results | {run.analysis: run.load()}


def _table(track: Track, run: Run, name: str) -> Iterator[str]:
    return table_text(name, _results(track, run))


def _layer(track: Track, run: Run, write: Callable[[Any], Iterator[str]]) -> Iterator[str]:
    layer = layers(_results(track, run), track.duration_s).get(LAYER_NAMES[run.analysis])
    return write(layer) if layer else iter(())


def _jams(track: Track, runs: Sequence[Run]) -> Iterator[str]:
    corrected: Mapping[str, Any] = corrections_of(track)
    sources = {run.analysis: f"{run.method} {run.version}" for run in runs if run.is_default}
    sources |= {name: "curator" for name, field in REPLACED_BY.items() if field in corrected}
    results = {name: effective_result(track, name) for name in LAYER_NAMES}
    return jams_text(
        results, track.duration_s, title=track.title, artist=track.artist, sources=sources
    )


def _report(track: Track) -> Iterator[str]:
    report = {
        "duration_s": track.duration_s,
        "analyses": reports(track),
        "corrections": corrections_of(track),
    }
    yield json.dumps(report, indent=2, ensure_ascii=False)
