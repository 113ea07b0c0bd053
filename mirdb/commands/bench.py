"""Measure accuracy or speed, and print the tables of docs/accuracy.md and performance.md."""

import argparse
import importlib
import pkgutil

from analysis.errors import InputError
from analysis.evaluation import tasks
from analysis.evaluation.table import BenchOptions
from analysis.training.corpus import Corpus
from mirdb import benchmarks

TASKS = sorted(each.name.replace("_", "-") for each in pkgutil.iter_modules(tasks.__path__))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tasks",
        metavar="TASK",
        nargs="*",
        help=f"{', '.join(TASKS)} (default: all of these); "
        f"or of speed and memory: {', '.join(benchmarks.TASKS)}",
    )
    parser.add_argument("--split", choices=("valid", "test"), default="test")
    parser.add_argument("--quick", action="store_true", help="only a small fixed subset")
    parser.add_argument("--no-peers", action="store_true", help="leave out the other tools")
    parser.add_argument(
        "--only", metavar="ROWS", help="only these rows of confidence, such as gender,tonic"
    )
    parser.add_argument(
        "--keep", action="store_true", help="leave search-scale's databases for its next run"
    )


def run(arguments: argparse.Namespace) -> int:
    known = (*TASKS, *benchmarks.TASKS)
    for name in arguments.tasks:
        if name not in known:
            raise InputError(f"There is no task {name!r}. Choose from: {', '.join(known)}.")
    only = tuple(name.strip() for name in arguments.only.split(",")) if arguments.only else ()
    if only and arguments.tasks != ["confidence"]:
        raise InputError("--only is for the task confidence alone. Leave it out.")
    on_corpus = [name for name in arguments.tasks or TASKS if name in TASKS]
    if of_archive := [name for name in arguments.tasks if name not in TASKS]:
        for table in benchmarks.tables(of_archive, quick=arguments.quick, keep=arguments.keep):
            print(table.markdown(), flush=True)
    if not on_corpus:
        return 0
    peers = not arguments.no_peers
    options = BenchOptions(Corpus.find(), arguments.split, arguments.quick, peers, only)
    for name in on_corpus:
        task = importlib.import_module(f"{tasks.__name__}.{name.replace('-', '_')}")
        for table in task.tables(options):
            print(table.markdown(), flush=True)
    return 0
