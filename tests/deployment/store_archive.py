"""Store a small synthetic archive with this checkout's code, for later versions to open.

    python -m tests.deployment.store_archive tests/deployment/archives/NAME.tar.xz

Run it for each release that changes what is stored, and never replace an earlier one's file.
It holds `data/`, which is MIRDB_DATA, and `answers.json`, which is what the API answered then.
Its one account has no password and no token, and the secret key is left out.
"""

import hashlib
import json
import os
import sqlite3
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

import av
import soxr

RATE_HZ = 8000
PEAK = 0.12  # a quiet track's stems compress well


def write_song(path):
    from mirdb.demo import concert

    samples = soxr.resample(concert.synthesise(cycles=2).mean(axis=1), concert.RATE_HZ, RATE_HZ)
    samples = (samples * PEAK / abs(samples).max()).astype("float32")
    with av.open(path, "w") as file:
        stream = file.add_stream("mp3", rate=RATE_HZ, layout="mono", bit_rate=16_000)
        frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
        frame.sample_rate = RATE_HZ
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def fill(scratch):
    """Add, analyse and correct through the API. Returns the answers to keep."""
    from django.contrib.auth.models import User
    from rest_framework.test import APIClient

    from mirdb.demo.neurons import write_neurons
    from tests.factories import work_off

    client = APIClient(SERVER_NAME="localhost")
    client.force_authenticate(User.objects.create_user("archivist", is_staff=True))

    def ask(method, path, values=None, form="json"):
        options = {} if method == "get" else {"format": form}
        answer = getattr(client, method)(f"/api/v1/{path}", values, **options)
        assert answer.status_code < 300, (path, answer.getvalue())
        return answer

    def add(route, path, **values):
        with path.open("rb") as file:
            address = f"{route}/{ask('post', f'{route}/', {'file': file}, 'multipart').data['id']}/"
        ask("patch", address, {"synthetic": True, "collections": ["Synthetic"], **values})
        return address

    song = {"title": "Synthetic song", "raga": "Mōhanam", "tala": "Ādi", "published": True}
    track = add("tracks", write_song(scratch / "song.mp3"), **song)
    cells = write_neurons(scratch / "cells.csv", rois=2, frames=900)
    neurons = add("neuron-recordings", cells, title="Synthetic cells", area="V1")
    work_off()
    ask("patch", track, {"tonic_hz": 196, "gender": "mixed"})
    ask("post", "aliases/", {"name": "Mohanam", "alias": "Bhoop"})
    work_off()

    paths = ["tracks/?q=bhoop&gender=mixed", "neuron-recordings/?q=cells", "changes/"]
    paths += [track + part for part in ("", "analyses/", "runs/", "timeline/?points=50")]
    paths += [neurons + part for part in ("", "analyses/", "rois/", "rois/1/curves/?width=50")]
    files = [f"{track}audio/", f"{track}stems/", f"{neurons}downloads/spikes.csv"]
    files += [
        f"{track}downloads/{each['name']}"
        for each in ask("get", f"{track}downloads/").json()
        if not each["name"].endswith((".zip", ".jams"))  # these name a date or a version
    ]
    return {
        "json": {path: ask("get", path).json() for path in paths},
        "sha256": {path: hashlib.sha256(ask("get", path).getvalue()).hexdigest() for path in files},
    }


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(target):
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name in list(os.environ):
            if name.startswith("MIRDB_") or name in ("DATABASE_URL", "REDIS_URL"):
                del os.environ[name]
        os.environ["MIRDB_DATA"] = str(scratch / "data")
        from mirdb.startup import open_archive

        open_archive()
        (scratch / "answers.json").write_text(json.dumps(fill(scratch), indent=1))
        with closing(sqlite3.connect(scratch / "data/catalog.sqlite3")) as database:
            database.execute("VACUUM INTO ?", [str(scratch / "compact")])
        with tarfile.open(target, "x:xz") as tar:
            tar.add(scratch / "compact", "data/catalog.sqlite3", filter=anonymous)
            for name in ("data/files", "answers.json"):
                tar.add(scratch / name, name, filter=anonymous)


if __name__ == "__main__":
    main(sys.argv[1])
