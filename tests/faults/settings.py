"""The settings of the servers that these tests start."""

from mirdb.settings import *  # noqa: F403
from mirdb.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "tests.faults.saboteur.Saboteur"]
