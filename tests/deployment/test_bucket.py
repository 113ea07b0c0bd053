"""The S3 storage, against a local server. test_compose.py runs a whole archive on it."""

import io
import random
import socket
import uuid
from datetime import timedelta

import numpy as np
import pytest

from mirdb.catalog import editing, inventory, outages, store
from mirdb.catalog.store import files
from mirdb.catalog.store.bucket import Bucket
from mirdb.catalog.store.pieces import pieces_of
from mirdb.operations.verification import checked_files
from tests import factories


@pytest.fixture(autouse=True)
def use_bucket(settings, s3_server, new_bucket):
    def use(**options):
        options = {
            "bucket_name": new_bucket(),
            "location": "an/archive",
            "endpoint_url": s3_server["MIRDB_S3_ENDPOINT"],
            **options,
        }
        bucket = {"BACKEND": "mirdb.catalog.store.bucket.Bucket", "OPTIONS": options}
        settings.STORAGES = settings.STORAGES | {"default": bucket}

    use()
    return use


def test_seeking_and_reading_give_what_a_file_would():
    chance = random.Random(0)
    content = chance.randbytes(300_000)
    with files.put("results/a.bin", io.BytesIO(content), "").open() as remote:
        for _ in range(20):
            start, size = chance.randrange(310_000), chance.choice([0, 1, 70_000, 400_000])
            remote.seek(start)
            assert remote.read(size) + remote.read(5) == content[start : start + size + 5]


def test_a_slice_of_an_array_does_not_fetch_all_of_it(monkeypatch):
    values = np.random.default_rng(0).random((4, 100_000), dtype="float32")
    array = store.array(store.save({"values": values}, "results/a"), "values")
    fetched, fetch = [], Bucket._fetch
    monkeypatch.setattr(Bucket, "_fetch", lambda *asked: fetched.append(asked[3]) or fetch(*asked))
    assert np.array_equal(array[:, 500:600], values[:, 500:600])
    assert np.array_equal(array[3, -10:], values[3, -10:])
    assert 0 < sum(fetched) < values.nbytes / 10


def test_pieces_join_in_order_and_are_discarded():
    pieces = pieces_of(uuid.uuid4())
    for piece in (b"123456789", b"", b"ab", b"cd"):
        pieces.append(io.BytesIO(piece))
    with pieces.whole() as path:
        assert (pieces.size_bytes(), path.read_bytes()) == (13, b"123456789abcd")
    pieces.discard()
    assert list(files.listed("uploads")) == []


def test_files_are_checked_listed_and_purged(db, django_capture_on_commit_callbacks):
    track, other = (factories.make_track(analysed=False) for _ in range(2))
    stray = files.put("results/stray", io.BytesIO(b"x"), "")
    files.remove(other.original.name)
    assert [fault and fault.kind for fault in checked_files()] == [None, "missing"]
    assert [each.name for each in inventory.orphans(timedelta(0))] == [stray.name]
    with django_capture_on_commit_callbacks(execute=True):
        editing.purge(track)
    assert [each.name for each in inventory.stored_files()] == [stray.name]


def test_a_wrong_bucket_is_a_lasting_fault_and_an_absent_server_a_passing_one(
    use_bucket, monkeypatch
):
    monkeypatch.setattr("botocore.endpoint.time.sleep", lambda seconds: None)
    use_bucket(bucket_name="never-made")
    with pytest.raises(OSError, match="NoSuchBucket") as wrong:
        files.put("results/a", io.BytesIO(b"x"), "")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        use_bucket(endpoint_url=f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(OSError, match="Could not connect") as away:
            files.put("results/a", io.BytesIO(b"x"), "")
    assert outages.is_passing(away.value) and not outages.is_passing(wrong.value)
