import logging
import os
import uuid

import pytest

from tests.mirdb.conftest import stored_files  # noqa: F401


@pytest.fixture(scope="session")
def s3_server():
    """The settings that lead to a local S3 server, and keep boto3 from looking anywhere else."""
    settings = {
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": "testing",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in settings.items():
            patch.setenv(name, value)
        from moto.server import ThreadedMotoServer

        logging.getLogger("werkzeug").setLevel(logging.WARNING)
        server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
        server.start()
        yield settings | {"MIRDB_S3_ENDPOINT": f"http://127.0.0.1:{server.get_host_and_port()[1]}"}
        server.stop()


@pytest.fixture(scope="session")
def new_bucket(s3_server):
    """A function that makes an empty bucket and returns its name."""
    import boto3

    client = boto3.client("s3", endpoint_url=s3_server["MIRDB_S3_ENDPOINT"])

    def make():
        client.create_bucket(Bucket=(name := f"test-{uuid.uuid4().hex}"))
        return name

    return make
