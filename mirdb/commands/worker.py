"""Analyse queued recordings until stopped. Start more workers to go faster."""

from argparse import ArgumentParser, Namespace

from mirdb.startup import open_archive


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--short-only",
        action="store_true",
        help="leave long recordings to other workers, so that short ones never wait for them",
    )


def run(arguments: Namespace) -> int:
    open_archive()
    from mirdb.jobs.queue import LONG, SHORT
    from mirdb.jobs.supervisor import Supervisor, WorkerChild

    with Supervisor() as supervisor:
        supervisor.reach_broker()
        supervisor.add(WorkerChild(SHORT) if arguments.short_only else WorkerChild(SHORT, LONG))
        print("The worker is waiting for recordings. Ctrl-C stops it.", flush=True)
        supervisor.run()
    return 0
