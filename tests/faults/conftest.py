"""Two archives, each started once. Every test leaves its archive working."""

from contextlib import closing

import pytest

from tests.faults import services
from tests.faults.rig import Rig


@pytest.fixture(scope="package")
def laptop(tmp_path_factory):
    """One `mirdb serve` on SQLite and the embedded broker, with all its files on a small disk."""
    folder = tmp_path_factory.mktemp("laptop")
    (data := folder / "data").mkdir()
    with services.small_disk(data) as disk, closing(Rig(folder, TMPDIR=f"{data}/tmp")) as rig:
        (disk.path / "tmp").mkdir()
        rig.disk, rig.files, rig.mirdb = disk, disk.path / "files", [*disk.enter, *rig.mirdb]
        rig.start()
        yield rig
        rig.assert_sound()


@pytest.fixture(scope="package")
def cluster(tmp_path_factory):
    """A web server and a separate `mirdb worker`, on PostgreSQL and Valkey."""
    folder = tmp_path_factory.mktemp("cluster")
    with (
        services.postgresql() as database,
        services.valkey() as broker,
        closing(Rig(folder, DATABASE_URL=database.url, REDIS_URL=broker.url)) as rig,
    ):
        rig.database, rig.broker = database, broker
        rig.start_worker()
        rig.start("--web-only")
        yield rig
        rig.assert_sound()


@pytest.fixture(params=["laptop", "cluster"])
def either(request):
    return request.getfixturevalue(request.param)
