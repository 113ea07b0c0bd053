"""Score every method and its peers on the corpus, and print the tables of docs/accuracy.md."""

import argparse
import importlib
import pkgutil

from analysis.errors import InputError
from analysis.evaluation import tasks
from analysis.evaluation.table import BenchOptions
from analysis.training.corpus import Corpus

TASKS = sorted(each.name.replace("_", "-") for each in pkgutil.iter_modules(tasks.__path__))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tasks", metavar="TASK", nargs="*", help=f"{', '.join(TASKS)} (default: all)"
    )
    parser.add_argument("--split", choices=("valid", "test"), default="test")
    parser.add_argument("--quick", action="store_true", help="only a small fixed subset")
    parser.add_argument("--no-peers", action="store_true", help="leave out the other tools")


def run(arguments: argparse.Namespace) -> int:
    for name in arguments.tasks:
        if name not in TASKS:
            raise InputError(f"There is no task {name!r}. Choose from: {', '.join(TASKS)}.")
    options = BenchOptions(Corpus.find(), arguments.split, arguments.quick, not arguments.no_peers)
    for name in arguments.tasks or TASKS:
        task = importlib.import_module(f"{tasks.__name__}.{name.replace('-', '_')}")
        for table in task.tables(options):
            print(table.markdown(), flush=True)
    return 0
