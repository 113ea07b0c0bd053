"""A track's results as text, in the formats that other tools read."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from analysis.io.audacity import audacity_text
from analysis.io.jams import jams_text
from analysis.io.layers import layers, written_with
from analysis.io.sonic_visualiser import svl_text
from analysis.io.tables import table_text
from analysis.method import Output
from analysis.registry import ANALYSES, outputs_on_pages
from mirdb.catalog.models import Run, Track
from mirdb.catalog.results import REPLACED_BY, corrections_of, effective_result, reports
from mirdb.listening.piece_files import pieces_labels, pieces_table

# What each annotated analysis's layer is called.
LAYER_NAMES = {analysis: each.name for analysis, each in outputs_on_pages() if each.annotation}
PERCUSSION = ("onsets", *written_with("onsets"))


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
    for analysis in dict(outputs_on_pages()):
        for run, output in product(runs, ANALYSES[analysis].outputs):
            if run.analysis != analysis or not _is_given(output, run):
                continue
            layer = output.name
            # A table that only some methods give is always named for its method.
            is_plain = run.is_default and (output.annotation or not output.only_with)
            stem = layer if is_plain else f"{layer}.{run.method}"
            title = layer if is_plain else f"{layer} by {run.method}"
            if output.table:
                text = partial(_table, track, run, layer)
                tables.append(Annotation(f"{stem}.csv", "CSV", title, "text/csv", text))
            if not output.annotation:
                continue
            text = partial(_layer, track, run, layer, audacity_text)
            labels.append(Annotation(f"{stem}.txt", "Audacity labels", title, "text/plain", text))
            text = partial(_layer, track, run, layer, partial(svl_text, rate_hz=track.rate_hz))
            svl.append(
                Annotation(f"{stem}.svl", "Sonic Visualiser", title, "application/xml", text)
            )
    if track.piece_count:
        table, marks = (partial(write, track) for write in (pieces_table, pieces_labels))
        tables.insert(0, Annotation("pieces.csv", "CSV", "pieces", "text/csv", table))
        labels.insert(0, Annotation("pieces.txt", "Audacity labels", "pieces", "text/plain", marks))
    whole = [
        Annotation(name, "Whole analysis", title, "application/json", text)
        for name, title, text in (
            ("annotations.jams", "JAMS", partial(_jams, track, runs)),
            ("result.json", "summary as JSON", partial(_report, track)),
        )
    ]
    return [*tables, *labels, *svl, *whole]


def _is_given(output: Output, run: Run) -> bool:
    return not output.only_with or run.summary.get(output.only_with) not in (None, "", [], {})


def _results(track: Track, run: Run) -> dict[str, Any]:
    """What a run's files are written from: the default's results with curators' corrections."""
    names = (run.analysis, *written_with(run.analysis))
    results = {name: effective_result(track, name) for name in names}
    return results if run.is_default else results | {run.analysis: run.load()}


def _table(track: Track, run: Run, name: str) -> Iterator[str]:
    return table_text(name, _results(track, run))


def _layer(
    track: Track, run: Run, name: str, write: Callable[[Any], Iterator[str]]
) -> Iterator[str]:
    layer = layers(_results(track, run), track.duration_s).get(name)
    return write(layer) if layer else iter(())


def _jams(track: Track, runs: Sequence[Run]) -> Iterator[str]:
    corrected: Mapping[str, Any] = corrections_of(track)
    sources = {run.analysis: f"{run.method} {run.version}" for run in runs if run.is_default}
    sources |= {name: "curator" for name, field in REPLACED_BY.items() if field in corrected}
    sources |= {"pitch": "curator"} if "pitch_edits" in corrected else {}
    names = {each for name in LAYER_NAMES for each in (name, *written_with(name))}
    results = {name: effective_result(track, name) for name in names}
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
