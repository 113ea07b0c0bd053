"""Analyse queued recordings until stopped. Start more workers to go faster."""

from argparse import ArgumentParser, Namespace

from mirdb.startup import open_archive


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--short-only",
        action="store_true",
        help="leave long recordings to other workers",
    )


def run(arguments: Namespace) -> int:
    open_archive()
    from mirdb.jobs.queue import CLIPS, LONG, SHORT
    from mirdb.jobs.supervisor import Supervisor, WorkerChild

    with Supervisor() as supervisor:
        supervisor.reach_broker()
        # A process for each queue, so that a song does not wait for a concert.
        for line in [SHORT, CLIPS] if arguments.short_only else [SHORT, LONG, CLIPS]:
            supervisor.add(WorkerChild(line))
        print("The worker is waiting for recordings. Ctrl-C stops it.", flush=True)
        supervisor.run()
    return 0
