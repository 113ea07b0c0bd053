"""The CSV tables of results, the same from the command and from the site."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Strings
from analysis.results.melody import Melody
from analysis.results.nasality import Nasality
from analysis.results.onsets import Onsets
from analysis.results.pitch import Pitch
from analysis.results.spikes import Spikes
from analysis.results.strokes import Strokes
from analysis.results.tala import Metre

Results = Mapping[str, Any]  # the result of each analysis that was done, by the analysis's name

SLOPE_TABLE = "slope.csv"  # only some pitch methods measure the slope

_CELLS_AT_ONCE = 1 << 16
_SAME_STROKE_S = 0.01
_FORMULA_START = re.compile(r"[\s\"']*[=+\-@]|[\t\r\n]")
# A spreadsheet that splits at semicolons or tabs ignores our quotes, and starts a cell there.
_FORMULA_AFTER_SEPARATOR = re.compile(r"(?<=[;\t\r\n])(?=[ \"]*[=+\-@])")


def inert(cell: Any) -> Any:
    """The cell, with an apostrophe before any text that a spreadsheet would run as a formula."""
    if not isinstance(cell, str):
        return cell
    # The full-width = and + start formulas too, in East Asian editions.
    starts = _FORMULA_START.match(unicodedata.normalize("NFKC", cell))
    return ("'" if starts else "") + _FORMULA_AFTER_SEPARATOR.sub("'", cell)


def table_names(results: Results) -> list[str]:
    """The file names of the tables that these results fill."""
    names = [name for name, analysis in TABLE_ANALYSES.items() if results.get(analysis)]
    has_slope = getattr(results.get("pitch"), "slope_cents_per_s", None) is not None
    return [name for name in names if name != SLOPE_TABLE or has_slope]


def table_text(name: str, results: Results) -> Iterator[str]:
    """One table in pieces of bounded size, for `stream.writelines` or a streamed response."""
    analysis, text = _TABLES[name]
    return text(results[analysis], results)


def stroke_labels(onsets: Onsets, strokes: Strokes | None) -> Strings:
    """Each onset's stroke; empty where it has none, as for an onset added after the analysis."""
    if strokes is None or not len(strokes.times_s):
        return np.full(len(onsets.times_s), "")
    midpoints_s = (strokes.times_s[1:] + strokes.times_s[:-1]) / 2
    nearest = np.searchsorted(midpoints_s, onsets.times_s)
    same = np.abs(strokes.times_s[nearest] - onsets.times_s) <= _SAME_STROKE_S
    return np.where(same, strokes.labels[nearest], "")


def _pitch(pitch: Pitch, _: Results) -> Iterator[str]:
    return _columns(
        time_s=(pitch.times_s, ".4f"),
        f0_hz=(pitch.f0_hz, ".3f"),
        confidence=(pitch.confidence, ".3f"),
    )


def _slope(pitch: Pitch, _: Results) -> Iterator[str]:
    assert pitch.slope_cents_per_s is not None
    return _columns(
        time_s=(pitch.times_s[pitch.voiced], ".4f"),
        slope_cents_per_s=(pitch.slope_cents_per_s[pitch.voiced], ".1f"),
    )


def _onsets(onsets: Onsets, results: Results) -> Iterator[str]:
    return _columns(
        time_s=(onsets.times_s, ".4f"),
        strength=(onsets.strength, ".3f"),
        stroke=(stroke_labels(onsets, results.get("strokes")), ""),
    )


def _beats(metre: Metre, _: Results) -> Iterator[str]:
    return _columns(time_s=(metre.beat_times_s, ".4f"), beat=(metre.beats, ".0f"))


def _notes(melody: Melody, _: Results) -> Iterator[str]:
    return _columns(
        start_s=(melody.starts_s, ".4f"),
        end_s=(melody.ends_s, ".4f"),
        cents=(melody.cents, ".1f"),
        svara=(melody.svaras, ""),
    )


def _nasality(nasality: Nasality, _: Results) -> Iterator[str]:
    return _columns(time_s=(nasality.times_s, ".4f"), score=(nasality.scores, ".3f"))


def _spikes(spikes: Spikes, _: Results) -> Iterator[str]:
    yield _lines([[inert(name) for name in ("time_s", *spikes.roi_names)]])
    rois, bins = spikes.expected.shape
    step = max(_CELLS_AT_ONCE // (rois + 1), 1)
    line = "%.6f" + ",%.5g" * rois + "\n"
    for start in range(0, bins, step):
        stop = min(start + step, bins)
        times_s = spikes.start_s + np.arange(start, stop) / spikes.bin_rate_hz
        rows = np.column_stack([times_s, spikes.expected[:, start:stop].T]).tolist()
        yield "".join(line % tuple(row) for row in rows)


def _columns(**columns: tuple[NDArray[Any], str]) -> Iterator[str]:
    """Each column is its values and their number format; text has none."""
    yield _lines([list(columns)])
    step = _CELLS_AT_ONCE // len(columns)
    for start in range(0, min(len(values) for values, _ in columns.values()), step):
        cells = (
            [
                format(value, spec) if spec else inert(value)
                for value in values[start : start + step].tolist()
            ]
            for values, spec in columns.values()
        )
        yield _lines(zip(*cells, strict=True))


def _lines(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


_TABLES: dict[str, tuple[str, Callable[[Any, Results], Iterator[str]]]] = {
    "pitch.csv": ("pitch", _pitch),
    SLOPE_TABLE: ("pitch", _slope),
    "onsets.csv": ("onsets", _onsets),
    "beats.csv": ("tala", _beats),
    "notes.csv": ("melody", _notes),
    "nasality.csv": ("nasality", _nasality),
    "spikes.csv": ("spikes", _spikes),
}
TABLE_ANALYSES = {name: analysis for name, (analysis, _) in _TABLES.items()}
