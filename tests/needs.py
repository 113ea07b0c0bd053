"""What a test does when the machine lacks something that it needs."""

import os

import pytest


def missing(reason):
    """Skip the test; but CI must run everything, so there it fails."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
