import pytest
from playwright.sync_api import expect


@pytest.fixture(autouse=True, scope="session")
def patient_expectations():
    expect.set_options(timeout=60_000)
