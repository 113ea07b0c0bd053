"""Analyse audio or calcium-trace files into folders of results, with no database.

Each FILE gets DIR/<file stem>/ with result.json, CSV tables and stems. After a bad file it goes on
to the next, and exits 1 at the end.
"""

import argparse
import sys
from pathlib import Path

from analysis.allocator import reuse_freed_memory
from analysis.choices import Choices, parse_choices
from analysis.errors import InputError
from analysis.io.folder import choose_folder, origin_of, session_folder
from analysis.io.recording import shown_path
from analysis.suite import ANALYSES
from analysis.traces import ReadOptions, Traces
from mirdb.library import analyzing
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
    parser.add_argument(
        "--per-frame", action="store_true", help="for traces, also write the spikes in each frame"
    )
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
            f"{shown_path(arguments.out)}: cannot be made a folder: {error.strerror}. "
            "Give another --out."
        ) from error
    reuse_freed_memory()
    failed = False
    for path in dict.fromkeys(arguments.files):
        try:
            failed |= not _analyze(path, arguments, choices, reading, sound_track)
        except InputError as error:
            failed = True
            print(error, file=sys.stderr)
        except Exception as error:  # a full disk, say; the next file may still fare better
            failed = True
            cause = f"{type(error).__name__}: {error}"
            print(f"{shown_path(path)}: no results were written: {cause}.", file=sys.stderr)
    return int(failed)


def _analyze(
    path: Path,
    arguments: argparse.Namespace,
    choices: Choices,
    reading: ReadOptions,
    sound_track: int | None,
) -> bool:
    """Whether every analysis was done or skipped."""
    name, out = shown_path(path), arguments.out
    recording = analyzing.read_file(path, reading, sound_track)
    analyzing.check_fit(recording, choices, name)
    result = analyzing.run(recording, origin_of(path), choices)
    for warning in result.warnings:
        print(f"{name}: warning: {warning}", file=sys.stderr)
    for analysis, report in result.analyses.items():
        if report["status"] == "failed":
            print(f"{name}: {analysis} failed: {report['reason']}", file=sys.stderr)
    if isinstance(recording, Traces):
        folder = session_folder(out.absolute(), path, arguments.files)
    else:
        folder = choose_folder(out.absolute(), path)
    result.save(folder, per_frame=getattr(arguments, "per_frame", False))
    statuses = [each["status"] for each in result.analyses.values()]
    tally = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
    print(f"{name} -> {shown_path(out / folder.name)} ({tally})", flush=True)
    return "failed" not in statuses
