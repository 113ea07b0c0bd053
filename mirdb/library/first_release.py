"""Typed results from a folder of the first release, which has only tables, stems and summaries.

What it did not write is empty or NaN. Later analyses need nothing here: they are in results.npz.
"""

import csv
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.io.tables import inert
from analysis.method import Summary
from analysis.registry import ANALYSES
from analysis.results.melody import SVARAS, Complexity
from analysis.results.partial import partial_result
from analysis.results.stems import STEM_NAMES
from analysis.traces import Reading
from mirdb.library.sounds import stem_in

_Fields = dict[str, Any]


def results_from_tables(folder: Path, analyses: Mapping[str, Any]) -> dict[str, Any]:
    results = {}
    for name, report in analyses.items():
        if name in _READERS and report["status"] == "done":
            with suppress(FileNotFoundError):  # then asking for it says that its files are missing
                fields = report["summary"] | _READERS[name](folder, report["summary"])
                results[name] = partial_result(ANALYSES[name].result, fields)
    return results


def _columns(path: Path, text: str = "") -> list[Any]:
    """The columns in order; all are numbers but the one named `text`."""
    table = pd.read_csv(path, dtype={text: str}, keep_default_na=False)
    return [np.array(table[name].to_numpy(), str if name == text else float) for name in table]


def _separation(folder: Path, summary: Summary) -> _Fields:
    return {name: stem_in(folder / "stems" / f"{name}.wav") for name in STEM_NAMES}


def _pitch(folder: Path, summary: Summary) -> _Fields:
    times_s, f0_hz, confidence = _columns(folder / "pitch.csv")
    fields = {"guess_hz": f0_hz, "voiced": f0_hz > 0, "confidence": confidence}
    if len(times_s) > 1:
        fields["hop_s"] = round(float(times_s[-1]) / (len(times_s) - 1), 9)
    if (folder / "slope.csv").exists():
        slope = fields["slope_cents_per_s"] = np.zeros(len(f0_hz))
        slope[f0_hz > 0] = _columns(folder / "slope.csv")[1]
    return fields


def _onsets(folder: Path, summary: Summary) -> _Fields:
    times_s, strength, labels = _columns(folder / "onsets.csv", "stroke")
    return {"times_s": times_s, "strength": strength, "labels": labels}


def _tala(folder: Path, summary: Summary) -> _Fields:
    times_s, beats = _columns(folder / "beats.csv")
    unknown = np.full(len(beats), np.nan)
    return {"beat_times_s": times_s, "beats": beats.astype(int), "local_tempo_bpm": unknown}


def _melody(folder: Path, summary: Summary) -> _Fields:
    names = ("starts_s", "ends_s", "cents", "svaras")
    return {
        **dict(zip(names, _columns(folder / "notes.csv", "svara"), strict=True)),
        "svara_shares": np.array([summary["svara_shares"][svara] for svara in SVARAS]),
        "complexity": partial_result(Complexity, summary),
    }


def _nasality(folder: Path, summary: Summary) -> _Fields:
    times_s, scores = _columns(folder / "nasality.csv")
    descriptors = tuple(summary.get("descriptors", {}).items())
    return {"times_s": times_s, "scores": scores, "descriptors": descriptors}


def _casa(folder: Path, summary: Summary) -> _Fields:
    return {"resynthesis": stem_in(folder / "stems" / "casa.wav")}


def _spikes(folder: Path, summary: Summary) -> _Fields:
    with (folder / "spikes.csv").open(encoding="utf-8", newline="") as file:
        _, *names = next(csv.reader(file))
    times_s, *expected = _columns(folder / "spikes.csv")
    reading = summary.get("reading")
    return {
        "expected": np.array(expected, np.float32),
        "start_s": float(times_s[0]),
        "roi_names": tuple(name[1:] if inert(name[1:]) == name else name for name in names),
        "noise": np.full(len(names), np.nan),
        "reading": partial_result(Reading, reading) if reading else None,
    }


def _summary_alone(folder: Path, summary: Summary) -> _Fields:
    return {}


_READERS: dict[str, Callable[[Path, Summary], _Fields]] = {
    "separation": _separation,
    "pitch": _pitch,
    "onsets": _onsets,
    "strokes": _onsets,
    "tala": _tala,
    "tonic": _summary_alone,
    "melody": _melody,
    "gender": _summary_alone,
    "nasality": _nasality,
    "casa": _casa,
    "spikes": _spikes,
}
