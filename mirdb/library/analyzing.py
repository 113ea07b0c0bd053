"""`mirdb.analyze`, and the part of it that the command shares."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from analysis.audio import Audio
from analysis.choices import Choices, check_choices
from analysis.errors import InputError
from analysis.io.audio import RATES_HZ
from analysis.io.folder import origin_of
from analysis.io.recording import read_recording
from analysis.io.spike_exports import write_whole
from analysis.samples import MAX_CHANNELS, as_numbers, as_scalar
from analysis.sound_tracks import likeliest_sound_track
from analysis.suite import plan, run_suite, source_of
from analysis.traces import Orientation, ReadOptions, Traces, Unit
from mirdb.library.errors import errors_with_keywords, with_keywords
from mirdb.library.progress import STEPS, progress_bar
from mirdb.library.result import Result
from mirdb.library.sounds import set_aside


def analyze(
    recording: Any,
    rate_hz: float | None = None,
    *,
    frame_rate_hz: float | None = None,
    only: str | Iterable[str] | None = None,
    methods: Mapping[str, str] | None = None,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    sound_track: int | None = None,
    array: str | None = None,
    orientation: Orientation | None = None,
    unit: Unit | None = None,
    neuropil_factor: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Analyse a file, samples of sound at `rate_hz`, or calcium traces at `frame_rate_hz`.

    Samples are of any real type, with channels first or last. Traces are an array or a DataFrame,
    with ROIs in rows or columns. `only` names the analyses to run, with whatever they need.
    `methods` and `options` are keyed by analysis, and ask for it too. `sound_track` chooses among
    a video's, from 1; `array`, `orientation`, `unit` and `neuropil_factor` say how to read traces.
    A progress bar shows in a terminal or a notebook, unless `progress` says otherwise.

    >>> result = mirdb.analyze("concert.mp3", only="pitch", methods={"pitch": "modgd"})
    >>> result.analyses["pitch"]["method"]
    'modgd'
    >>> mirdb.analyze(dff, frame_rate_hz=30).spikes.roi_names
    ('ROI 1', 'ROI 2')
    """
    choices = check_choices(only, methods, options)
    sound_track = as_scalar(sound_track)
    reading = ReadOptions(as_scalar(frame_rate_hz), array, orientation, unit, neuropil_factor)
    if sound_track is not None and (not isinstance(sound_track, int) or sound_track < 1):
        raise InputError(f"sound_track counts from 1, so it cannot be {sound_track!r}.")
    with errors_with_keywords(), progress_bar("reading", progress, bar_format="{desc} [{elapsed}]"):
        read, source = _read(recording, rate_hz, reading, sound_track)
        check_fit(read, choices, source["name"])
    result = run(read, source, choices, progress=progress, strict=True)
    for message in result.warnings:
        warnings.warn(f"{result.name}: {with_keywords(message)}", stacklevel=2)
    for name, report in result.analyses.items():
        if report["status"] == "failed":
            warnings.warn(f"{result.name}: {name} failed: {report['reason']}", stacklevel=2)
    result.results = {name: set_aside(each) for name, each in result.results.items()}
    return result


def read_file(
    path: Path, reading: ReadOptions, sound_track: int | None, name: str | None = None
) -> Audio | Traces:
    chosen = likeliest_sound_track if sound_track is None else sound_track
    return read_recording(path, reading, name=name, sound_track=chosen)


def check_fit(recording: Audio | Traces, choices: Choices, name: str) -> None:
    """Refuse a choice of analyses of which none reads this kind of recording."""
    if not plan(source := source_of(recording), choices.only):
        usual = ", ".join(analysis.name for analysis in plan(source))
        raise InputError(f"{name}: it holds {source}, so --only must name one of: {usual}.")


def run(
    recording: Audio | Traces,
    source: Mapping[str, str],
    choices: Choices,
    *,
    progress: bool | None = None,
    strict: bool = False,
) -> Result:
    """With `strict`, an option that its method refuses is raised, not reported as a failure."""
    planned = plan(source_of(recording), choices.only, choices.methods)
    names = [analysis.name for analysis in planned]
    outcomes = run_suite(
        recording, only=names, methods=choices.methods, parameters=choices.parameters
    )
    results: dict[str, Any] = {}
    reports, said = {}, list(recording.warnings)
    with progress_bar(source["name"], progress, total=len(planned), bar_format=STEPS) as bar:
        for analysis in planned:
            bar.set_description_str(f"{source['name']}: {analysis.name}")
            outcome = next(outcomes)
            if strict and outcome.refused and choices.parameters.get(analysis.name):
                raise InputError(f"{analysis.name}: {outcome.reason}")
            reports[analysis.name] = outcome.report()
            if outcome.result is not None:
                results[analysis.name] = outcome.result
            said += getattr(outcome.result, "warnings", ())
            bar.update()
    accepted = whole = None
    if isinstance(recording, Traces):
        accepted = recording.accepted or (True,) * len(recording.roi_names)
        if spikes := results.get("spikes"):
            method = reports["spikes"]["method"]
            whole = partial(write_whole, source["name"], recording, spikes, method)
    distinct = dict.fromkeys(said)
    return Result(source, recording.duration_s, distinct, reports, results, accepted, whole)


def _read(
    given: Any, rate_hz: float | None, reading: ReadOptions, sound_track: int | None
) -> tuple[Audio | Traces, dict[str, str]]:
    """The recording, and its `source` for the report."""
    if rate_hz is not None and reading.frame_rate_hz is not None:
        raise InputError("Give rate_hz for sound or frame_rate_hz for traces, but not both.")
    source = {"name": "", "uri": ""}
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        read, source = read_file(path, reading, sound_track), origin_of(path)
    elif isinstance(given, bytes) or (hasattr(given, "read") and hasattr(given, "seek")):
        read = _read_content(given, reading, sound_track)
    elif isinstance(given, Audio | Traces):
        read = given
    else:
        read = _read_array(given, rate_hz, reading)
    source["name"] = source["name"] or ("sound" if isinstance(read, Audio) else "traces")
    if rate_hz is not None and isinstance(read, Traces):
        raise InputError(f"{source['name']}: it holds traces. Give frame_rate_hz, not rate_hz.")
    if isinstance(read, Audio) and isinstance(rate_hz, Real) and abs(rate_hz - read.rate_hz) >= 1:
        raise InputError(f"{source['name']}: its own rate is {read.rate_hz} Hz. Leave rate_hz out.")
    return read, source


def _read_content(given: Any, reading: ReadOptions, sound_track: int | None) -> Audio | Traces:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        with path.open("wb") as file:
            try:
                file.write(given) if isinstance(given, bytes) else shutil.copyfileobj(given, file)
            except (TypeError, UnicodeError):
                raise InputError("Give the file's path, or open it with mode 'rb'.") from None
        return read_file(path, reading, sound_track, "the file")


def _read_array(given: Any, rate_hz: float | None, reading: ReadOptions) -> Audio | Traces:
    if isinstance(given, tuple | list) and given and isinstance(given[0], str | os.PathLike):
        raise InputError("Give one file at a time, as in [mirdb.analyze(each) for each in paths].")
    if isinstance(given, tuple) and len(given) == 2:
        # As librosa and soundfile return them, or the other way round, as SciPy does.
        for samples, rate in (given, given[::-1]):
            if isinstance(rate, Real) and not isinstance(samples, Real):
                given, rate_hz = samples, float(rate)
    if rate_hz is None and (reading.frame_rate_hz is not None or hasattr(given, "to_csv")):
        from analysis.io.traces import read_traces  # its libraries are slow to load

        return read_traces(given, reading)
    numbers = as_numbers(given)
    if rate_hz is None:
        raise InputError(
            "An array has no rate of its own. Give rate_hz for sound, as in rate_hz=44100, "
            "or frame_rate_hz for calcium traces."
        )
    if not numbers.size:
        raise InputError("The array has no samples.")
    audio = Audio.from_array(numbers, rate_hz)
    if audio.rate_hz not in RATES_HZ:
        raise InputError(
            f"rate_hz must be from {RATES_HZ[0]} to {RATES_HZ[-1]} Hz, not {rate_hz}. "
            "For calcium traces, give frame_rate_hz instead."
        )
    if audio.channels > MAX_CHANNELS:
        raise InputError(
            f"Samples of shape {numbers.shape} have over {MAX_CHANNELS} channels. Mix them down."
        )
    return audio
