"""Add files and folders of audio or calcium traces to the archive, and queue their analysis.

A file that is already there is not added again, so an interrupted import can be repeated.
A PATH may be a metadata sheet (CSV or Excel): the files that it names are added, and it is applied.
"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from mirdb.startup import open_archive
from mirdb.trace_options import add_sound_options, add_trace_options, trace_options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", metavar="PATH", type=Path, nargs="+")
    parser.add_argument("--collection", metavar="NAME", help="put them in this collection")
    parser.add_argument("--publish", action="store_true", help="publish them without a review")
    parser.add_argument(
        "--keep-extra",
        action="store_true",
        help="keep a sheet's other columns as extra fields, which visitors can read",
    )
    add_sound_options(parser)
    add_trace_options(parser)


def run(arguments: Namespace) -> int:
    options = trace_options(arguments)
    open_archive()
    from mirdb.importing import ADDED, Import
    from mirdb.jobs.queue import worker_count

    batch = Import(
        options,
        collection=arguments.collection,
        publish=arguments.publish,
        sound_track=getattr(arguments, "sound_track", None),
        keep_extra=getattr(arguments, "keep_extra", False),
    )
    failed = False
    for line in batch.run(arguments.paths):
        failed |= line.is_error
        print(line.text, file=sys.stderr if line.is_error else sys.stdout, flush=True)
    print(batch.summary())
    if batch.counts[ADDED] and not worker_count():
        print("They will be analysed once `mirdb serve` or `mirdb worker` runs.")
    return int(failed)
