"""The library's own errors, and other messages in its words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from analysis.errors import AnalysisError, InputError, Skipped

_FLAG = re.compile(r"--(only|frame-rate|array|orientation|unit|sound-track)\b")


class NoResult(InputError, AttributeError):
    """An analysis was skipped, failed or was not asked for; the message says which, and why.

    It is an AttributeError too, so `getattr` can give a default.

    >>> silence = mirdb.analyze([0.0] * 32000, rate_hz=16000, only="tonic")
    >>> try:
    ...     silence.tonic
    ... except mirdb.NoResult as error:
    ...     print(error)
    tonic was skipped: The recording is silent.
    >>> getattr(silence, "tonic", None) is None
    True
    """


class WasSkipped(NoResult, Skipped):
    """There was nothing for the analysis to work on."""


class ArchiveError(AnalysisError):
    """The archive failed or stopped answering, through no mistake of the caller's.

    >>> try:
    ...     tracks = archive.tracks()
    ... except mirdb.ArchiveError as error:
    ...     print("Try again later:", error)
    """


def with_keywords(message: str) -> str:
    """A reader's message, with the command's flags spelt as the library's keywords."""
    return _FLAG.sub(lambda flag: flag[1].replace("-rate", "_rate_hz").replace("-", "_"), message)


@contextmanager
def errors_with_keywords() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (with_keywords(str(error)),)
        raise
