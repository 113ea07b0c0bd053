"""The `mirdb` command. Only the chosen subcommand is imported, so `analyze` never loads Django."""

import argparse
import ast
import importlib
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from analysis.errors import AnalysisError

INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    # numpy's products are small here, and its idle threads would spin on the networks' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="mirdb", description="An archive that listens.")
    parser.add_argument("--version", action="version", version=f"mirdb {version('mirdb')}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for path in sorted(Path(__file__).with_name("commands").glob("[a-z]*.py")):
        name = path.stem.rstrip("_")
        description = ast.get_docstring(ast.parse(path.read_bytes())) or ""
        subparser = subparsers.add_parser(
            name, help=description.partition("\n")[0], description=description
        )
        if words[:1] == [name]:
            command = importlib.import_module(f"mirdb.commands.{path.stem}")
            command.add_arguments(subparser)
    arguments = parser.parse_args(words)
    try:
        return command.run(arguments) or 0
    except AnalysisError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
