"""Analyse audio or calcium-trace files into folders of results, with no database.

Each FILE gets DIR/<file stem>/ with result.json, CSV tables and stems. After a bad file it goes on
to the next, and exits 1 at the end.
"""

import argparse
import sys
from pathlib import Path

from analysis.allocator import reuse_freed_memory
from analysis.audio import Audio
from analysis.choices import Choices, parse_choices
from analysis.errors import InputError
from analysis.io.audio import NotAudio, decode_audio
from analysis.io.folder import choose_folder, write_folder
from analysis.io.legacy_text import readable
from analysis.sound_tracks import likeliest_sound_track
from analysis.suite import ANALYSES, plan, run_suite, source_of
from analysis.traces import ReadOptions, Traces
from mirdb.trace_options import add_sound_options, add_trace_options, trace_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR")
    for flag, metavar, text in (
        ("--only", "NAME,...", "run these analyses and what they need"),
        ("--method", "NAME=METHOD", "use another method than the default"),
        ("--option", "NAME.KEY=VALUE", "set an option of an analysis's method"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    add_sound_options(parser)
    add_trace_options(parser)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "analyses and their methods, the default first:\n" + "\n".join(
        f"  {name:<12}{', '.join(method.name for method in analysis.methods)}"
        for name, analysis in ANALYSES.items()
    )


def run(arguments: argparse.Namespace) -> int:
    choices = parse_choices(arguments.only, arguments.method, arguments.option)
    reading, sound_track = trace_options(arguments), getattr(arguments, "sound_track", None)
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{_shown(arguments.out)}: cannot be made a folder: {error.strerror}. "
            "Give another --out."
        ) from error
    reuse_freed_memory()
    failed = False
    for path in dict.fromkeys(arguments.files):
        try:
            failed |= not _analyze(path, arguments.out, choices, reading, sound_track)
        except InputError as error:
            failed = True
            print(error, file=sys.stderr)
        except Exception as error:  # a full disk, say; the next file may still fare better
            failed = True
            cause = f"{type(error).__name__}: {error}"
            print(f"{_shown(path)}: no results were written: {cause}.", file=sys.stderr)
    return int(failed)


def _analyze(
    path: Path, out: Path, choices: Choices, reading: ReadOptions, sound_track: int | None
) -> bool:
    """Whether every analysis was done or skipped."""
    name = _shown(path)
    recording = _read(path, reading, sound_track)
    if not plan(source := source_of(recording), choices.only):
        usual = ", ".join(analysis.name for analysis in plan(source))
        raise InputError(f"{name}: it holds {source}, so --only must name one of: {usual}.")
    for warning in recording.warnings:
        print(f"{name}: warning: {warning}", file=sys.stderr)

    warnings = list(recording.warnings)
    reports, results = {}, {}
    for outcome in run_suite(
        recording, only=choices.only, methods=choices.methods, parameters=choices.parameters
    ):
        reports[outcome.analysis] = outcome.report()
        results[outcome.analysis] = outcome.result
        if outcome.status == "failed":
            print(f"{name}: {outcome.analysis} failed: {outcome.reason}", file=sys.stderr)
        for warning in getattr(outcome.result, "warnings", ()):
            if warning not in warnings:
                warnings.append(warning)
                print(f"{name}: warning: {warning}", file=sys.stderr)

    folder = choose_folder(out, path)
    report = {"duration_s": recording.duration_s, "warnings": warnings, "analyses": reports}
    write_folder(folder, path, report, results)
    statuses = [each["status"] for each in reports.values()]
    tally = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
    print(f"{name} -> {_shown(folder)} ({tally})", flush=True)
    return "failed" not in statuses


def _read(path: Path, reading: ReadOptions, sound_track: int | None) -> Audio | Traces:
    try:
        if sound_track is None:
            sound_track = likeliest_sound_track(path, _shown(path))
        return decode_audio(path, name=_shown(path), sound_track=sound_track)
    except NotAudio:
        # Imported here, since its libraries take longer to load than a song takes to decode.
        from analysis.io.traces import looks_like_traces, read_traces

        if (path.is_file() or path.is_dir()) and looks_like_traces(path):
            return read_traces(path, reading, name=_shown(path))
        raise


def _shown(path: Path) -> str:
    # Part by part, since a folder and a file in it may be named in different code pages.
    return "/".join(readable(part) for part in str(path).split("/"))
