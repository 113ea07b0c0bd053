"""A running archive that a test can disturb, and what must hold afterwards."""

import hashlib
import http.client
import io
import itertools
import json
import os
import signal
import subprocess
import wave
from collections import Counter
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from analysis.suite import plan
from mirdb.demo import concert
from tests.processes import descendants, is_running
from tests.site import PATIENCE_S, Site, eventually

ANALYSES = [analysis.name for analysis in plan("audio")]

_serial_numbers = itertools.count()


class Song:
    """A moment of the synthetic demo. Each is another file, and may end in given bytes."""

    def __init__(self, ending=b"", *, content=None):
        content = content or _song()
        ending = (b"%08d" % next(_serial_numbers) + ending).rjust(64)
        self.content = content[: -len(ending)] + ending
        self.sha256 = hashlib.sha256(self.content).hexdigest()
        self.pk = None


@cache
def _song():
    samples = concert.synthesise(cycles=1)[concert.RATE_HZ : 4 * concert.RATE_HZ, 0]
    with wave.open(content := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, concert.RATE_HZ, len(samples), "NONE", ""))
        file.writeframes((samples * 32767).astype("<i2").tobytes())
    return content.getvalue()


class Rig(Site):
    def __init__(self, folder, **environment):
        inherited = {key: value for key, value in os.environ.items() if "DJANGO" not in key}
        own = {
            "DATABASE_URL": "",
            "REDIS_URL": "",
            "DJANGO_SETTINGS_MODULE": "tests.faults.settings",
            "PYTHONPATH": str(Path(__file__).parents[2]),
            "PYTHONDONTWRITEBYTECODE": "",  # some thirty processes start
            "FAULTS_FOLDER": str(folder),
        }
        super().__init__(folder, inherited | own | environment)
        self.folder = folder
        self.files = self.data / "files"
        self.worker = None

    def start_worker(self):
        with (self.folder / "worker.log").open("w") as log:
            self.worker = subprocess.Popen(
                [*self.mirdb, "worker"], env=self.environment, stdout=log, stderr=log
            )

    def stop(self):
        if self.worker:
            self.worker.terminate()
            self.worker.wait(PATIENCE_S)
        super().stop()

    close = stop

    def logged(self):
        return "".join(path.read_text() for path in (self.log, *self.folder.glob("worker.log")))

    def processes(self, word=""):
        """Those below `mirdb serve` and `mirdb worker` with that word in their command."""
        roots = [each.pid for each in (self.process, self.worker) if each]
        below = (item for root in roots for item in descendants(root).items())
        return [pid for pid, (_, command) in below if word in command]

    def kill(self, pids):
        """All are stopped first, so that none can react to the death of another."""
        assert pids
        for number, pid in itertools.product((signal.SIGSTOP, signal.SIGKILL), pids):
            with suppress(ProcessLookupError):
                os.kill(pid, number)
        eventually(lambda: not any(map(is_running, pids)), "the killed to end")

    def ask(self, method, path, body=None, headers=None):
        """The status and the body of the answer, whatever they are."""
        headers = {"Authorization": f"Token {self.curator.token}", **(headers or {})}
        host = urlsplit(self.url).netloc
        with closing(http.client.HTTPConnection(host, timeout=PATIENCE_S)) as connection:
            connection.request(method, f"/api/v1/{path}", body, headers)
            answer = connection.getresponse()
            return answer.status, json.loads(answer.read() or "null")

    def offer(self, content, route="tracks", **fields):
        body = encode_multipart(BOUNDARY, {"file": SimpleUploadedFile("a.bin", content), **fields})
        return self.ask("POST", f"{route}/", body, {"Content-Type": MULTIPART_CONTENT})

    def add(self, song):
        status, answer = self.offer(song.content)
        assert status == 201, answer
        song.pk = answer["id"]
        return song

    def track(self, song):
        return self.api("GET", f"tracks/{song.pk}/")

    def correct(self, song, **values):
        self.api("PATCH", f"tracks/{song.pk}/", values)

    def events(self, song):
        log = self.folder / f"{song.sha256}.log"
        return Counter(log.read_text().splitlines() if log.exists() else ())

    @contextmanager
    def held(self, point, song=None):
        """Upload a song. Its job waits at that point until the block ends."""
        song = song or Song()
        (gate := self.folder / f"{song.sha256} {point}").touch()
        try:
            self.add(song)
            eventually(lambda: self.events(song)[point], f"the job to reach {point}")
            yield song
        finally:
            gate.unlink()

    def stored(self, song):
        return [path for path in self.files.glob(f"*/*/{song.sha256}*/**/*") if path.is_file()]

    def assert_whole_and_analysed_once(self, song, *, again=(), **corrections):
        """`again` are the analyses that a correction made stale."""
        track = self.wait(song.pk)
        assert (track["status"], track["error"]) == ("done", ""), self.logged()
        assert {field: track[field] for field in corrections} == corrections
        assert f"recording {song.pk}: done in" in self.logged()
        events = self.events(song)
        committed = {name: events[f"committed {name}"] for name in ANALYSES}
        assert committed == Counter([*ANALYSES, *again])
        reports = self.api("GET", f"tracks/{song.pk}/analyses/")
        assert {reports[name]["status"] for name in ("separation", "pitch", "onsets")} == {"done"}
        stored = self.stored(song)
        originals = [path for path in stored if path.stem == "original"]
        assert [path.read_bytes() for path in originals] == [song.content]
        versions = Counter(each.name.rpartition("-")[0] for each in {p.parent for p in stored})
        assert set(versions.values()) == {1}, versions

    def assert_sound(self):
        verified = self.command("verify")
        assert "0 missing or damaged, 0 orphaned" in verified.stdout, verified
