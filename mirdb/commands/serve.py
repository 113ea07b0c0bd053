"""Run the whole archive: the web server, its workers and, without REDIS_URL, a broker."""

import http.client
import socket
import time
from argparse import ArgumentParser, Namespace

from analysis.errors import InputError
from mirdb.startup import open_archive

FIRST_CURATOR = "curator"
PORT_WAIT_S = 5
# For whoever runs `mirdb.wsgi` under Gunicorn instead.
GUNICORN = [
    "--worker-class=gthread",
    "--threads=48",  # a listener holds one for each stem that plays
    "--timeout=120",
    "--graceful-timeout=2",
    "--limit-request-line=8190",
    "--log-level=warning",
    "--no-control-socket",
    "mirdb.wsgi",
]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="0 picks a free one (default 8000)")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="the address to listen on (default: this machine only); MIRDB_HOSTS names the site",
    )
    parser.add_argument(
        "--no-demo", action="store_true", help="do not add synthetic examples to a new archive"
    )
    parser.add_argument(
        "--web-only", action="store_true", help="leave analysis to `mirdb worker`, and add no demo"
    )


def run(arguments: Namespace) -> int:
    listener = _listen(arguments.host, arguments.port)
    open_archive()
    from mirdb.demo import add_demo_once
    from mirdb.jobs.queue import CLIPS, LONG, SHORT
    from mirdb.jobs.supervisor import Child, Supervisor, WorkerChild, python

    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    with listener, Supervisor() as supervisor:
        supervisor.reach_broker()
        web = python("-m", "mirdb.server", str(listener.fileno()))
        supervisor.add(Child("web server", web, keep_open=[listener.fileno()]))
        if not arguments.web_only:
            # A worker for each queue, so that a song does not wait for a concert.
            supervisor.add(WorkerChild(SHORT))
            supervisor.add(WorkerChild(LONG))
            supervisor.add(WorkerChild(CLIPS))
        add_demo_once(wanted=not (arguments.no_demo or arguments.web_only))
        while not (supervisor.stopping or _answers(host, port)):
            supervisor.tick()
        if not supervisor.stopping:
            _greet(f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/")
            supervisor.run()
    return 0


def _listen(host: str, port: int) -> socket.socket:
    """Bind before anything else, so that a taken port is said at once and plainly."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + PORT_WAIT_S  # a server that was just killed is still closing
    while True:
        try:
            return socket.create_server((host, port), family=family)
        except (OSError, OverflowError) as error:
            if time.monotonic() > deadline:
                raise InputError(
                    f"Cannot listen on {host}:{port}: {error}. Choose another with --port."
                ) from None
            time.sleep(0.25)


def _answers(host: str, port: int) -> bool:
    connection = http.client.HTTPConnection(host, port, timeout=2)
    try:
        connection.request("HEAD", "/static/plotly/plotly.min.js", headers={"Host": "localhost"})
        connection.getresponse()
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()
    return True


def _greet(address: str) -> None:
    from django.conf import settings
    from django.contrib.auth.models import User

    from mirdb.catalog.accounts import add_user

    lines = [f"mirdb is at {address}", f"Its data is in {settings.DATA_DIR}"]
    curators = User.objects.filter(is_staff=True)
    if curators.exists() or User.objects.filter(username__iexact=FIRST_CURATOR).exists():
        lines.append("For a lost password, run: mirdb adduser NAME --reset")
    else:
        password = add_user(FIRST_CURATOR, curator=True).password
        lines += [f"Sign in as: {FIRST_CURATOR}", f"Password: {password}"]
    print("\n".join([*lines, "Ctrl-C stops it."]), flush=True)
