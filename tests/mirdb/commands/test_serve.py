"""`mirdb serve` as real processes."""

import os
import re
import signal
import socket
import subprocess
import sys
import urllib.request
from types import SimpleNamespace

import pytest

from analysis.errors import InputError
from mirdb.commands import serve
from mirdb.demo.concert import write_concert
from mirdb.demo.neurons import write_neurons
from tests.processes import descendants, has_loaded, is_running
from tests.site import eventually, new_site


def work_horses(site):
    """The forks in which workers do their jobs."""
    everyone = descendants(site.process.pid)
    workers = {pid for pid, (_, command) in everyone.items() if "mirdb.jobs" in command}
    return [pid for pid in workers if everyone[pid][0] in workers]


def test_a_first_start_survives_being_killed_and_ends_with_the_demo_analysed(tmp_path):
    deep = tmp_path / ("a folder too deep for a socket " * 4)
    deep.mkdir()
    with new_site(deep) as site:
        site.start(demo=True)
        assert re.search(r"Sign in as: curator\nPassword: \w{20}\n", site.log.read_text())
        assert site.url.startswith("http://127.0.0.1:")
        assert (site.data / "secret-key").stat().st_mode & 0o077 == 0

        eventually(lambda: work_horses(site), "an analysis to begin")
        first_run = descendants(site.process.pid)
        site.process.kill()
        site.process.wait()
        eventually(lambda: not any(map(is_running, first_run)), "the orphans to end")

        site.start(demo=True)
        assert "Password:" not in site.log.read_text()
        for route, count in (("tracks", 2), ("neuron-recordings", 1)):
            demos = site.api("GET", f"{route}/")["results"]
            assert ["Synthetic" in each["title"] for each in demos] == [True] * count
            assert {site.wait(each["id"], route)["status"] for each in demos} == {"done"}
        pieces = site.api("GET", "pieces/")["results"]
        assert [round(each["tonic_hz"] / 4) for each in pieces] == [52] * 4  # Sa is 207.65 Hz

        second_run = descendants(site.process.pid)
        site.process.send_signal(signal.SIGINT)
        assert site.process.wait(60) == 0
        assert not any(map(is_running, second_run))


def test_an_analysis_goes_on_after_its_process_is_killed(site, tmp_path):
    pk = site.upload(write_concert(tmp_path / "song.wav"))
    eventually(lambda: site.api("GET", f"tracks/{pk}/")["status"] == "running", "a worker")
    victims = work_horses(site)
    for pid in victims:
        os.kill(pid, signal.SIGKILL)
    assert victims
    assert site.wait(pk)["status"] == "done"
    analyses = site.api("GET", f"tracks/{pk}/analyses/")
    assert analyses["tonic"]["summary"]["tonic_hz"] == pytest.approx(207.65, rel=0.01)


def test_only_the_workers_load_torch(site, tmp_path):
    pk = site.upload(write_neurons(tmp_path / "cells.csv", rois=2), "neuron-recordings")
    site.wait(pk, "neuron-recordings")
    for path in ("analyses/", "tracks/?q=todi", f"neuron-recordings/{pk}/analyses/"):
        site.api("GET", path)
    everyone = descendants(site.process.pid)
    with_torch = [command for pid, (_, command) in everyone.items() if has_loaded(pid, "libtorch")]
    assert with_torch and all("mirdb.jobs" in command for command in with_torch)
    assert not has_loaded(site.process.pid, "libtorch")


def test_no_module_of_the_archive_imports_torch():
    script = """
import importlib, pkgutil, sys, django, mirdb
django.setup()
for module in pkgutil.walk_packages(mirdb.__path__, "mirdb."):
    if not module.name.endswith(("__main__", "commands.train", "commands.bench")):
        importlib.import_module(module.name)
        assert "torch" not in sys.modules, module.name
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_plotly_is_served_from_its_package_under_the_content_security_policy(site):
    with urllib.request.urlopen(f"{site.url}/static/plotly/plotly.min.js") as answer:
        assert b"plotly.js" in answer.read(100)
        policy = answer.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'self';") and "unsafe-eval" not in policy


def test_a_taken_port_is_named(monkeypatch):
    monkeypatch.setattr(serve, "PORT_WAIT_S", 0)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"127.0.0.1:{port}.*--port"):
            serve.run(SimpleNamespace(host="127.0.0.1", port=port))
