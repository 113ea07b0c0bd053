"""A real nginx in front of `mirdb serve`, on the database and the broker that the tests use."""

import hashlib
import http.cookiejar
import re
import shutil
import socket
import subprocess
import urllib.request
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests.deployment.stored import fetch
from tests.factories import wav_bytes
from tests.needs import missing
from tests.site import eventually, new_site

DOCUMENTED = (Path(__file__).parents[2] / "docker/nginx.conf").read_text()
DEFAULTS = "location / { proxy_pass http://127.0.0.1:8000; }"
TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@pytest.fixture(scope="module")
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@pytest.fixture(scope="module")
def upstream(tmp_path_factory, port):
    with new_site(tmp_path_factory.mktemp("site")) as site:
        site.environment |= {"MIRDB_HOSTS": f"localhost:{port}", "MIRDB_PROXIES": "1"}
        site.start()
        assert site.curator
        yield site


@contextmanager
def behind_nginx(upstream, port, location, folder):
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not program:
        missing("nginx is not installed.")
    paths = "".join(f"{name}_temp_path {name};" for name in TEMPORARY)
    location = location.replace("http://127.0.0.1:8000", upstream.url)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {paths} server {{ listen 127.0.0.1:{port};\n{location}\n}} }}"
    )
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
        try:
            eventually(lambda: (folder / "nginx.pid").exists() or nginx.poll(), "nginx")
            proxied = copy(upstream)
            proxied.url = f"http://localhost:{port}"
            yield proxied
        finally:
            nginx.terminate()


@pytest.mark.parametrize("location", [DOCUMENTED, DEFAULTS], ids=["documented", "defaults"])
def test_a_curator_signs_in(upstream, port, location, tmp_path):
    cookies = http.cookiejar.CookieJar()
    browser = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(cookies)
    )
    with behind_nginx(upstream, port, location, tmp_path) as site:
        form = browser.open(url := f"{site.url}/accounts/login/").read().decode()
        fields = {
            "csrfmiddlewaretoken": re.search(r'csrfmiddlewaretoken" value="(\w+)', form)[1],
            "username": site.curator.name,
            "password": site.curator.password,
        }
        sent = urllib.request.Request(url, urlencode(fields).encode(), {"Origin": site.url})
        assert b"Sign out" in browser.open(sent).read()


def test_a_large_piece_goes_in_and_ranges_and_stems_come_out(upstream, port, tmp_path):
    song = wav_bytes(6, rate_hz=192_000, channels=2)
    with behind_nginx(upstream, port, DOCUMENTED, tmp_path) as site:
        token = {"Authorization": f"Token {site.curator.token}"}
        upload = site.api("POST", "uploads/", {"name": "a.wav", "size_bytes": len(song)})["id"]
        piece = {"method": "PATCH", "body": song, "Upload-Offset": "0", **token}
        assert fetch(site, f"/api/v1/uploads/{upload}/", **piece)[0] == 200
        pk = site.api("POST", f"uploads/{upload}/finish/", {})["recording"]["id"]
        track = site.wait(pk)
        assert (track["status"], track["sha256"]) == ("done", hashlib.sha256(song).hexdigest())

        listed = site.api("GET", f"tracks/{pk}/downloads/")
        assert all(each["url"].startswith(site.url) for each in listed)
        route = f"/api/v1/tracks/{pk}/downloads"
        part = fetch(site, f"{route}/original.wav", Range="bytes=4000000-", **token)
        assert part == (206, song[4_000_000:])
        assert fetch(site, f"{route}/vocals.flac", Range="bytes=0-3", **token) == (206, b"fLaC")
