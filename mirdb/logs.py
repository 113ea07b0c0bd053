"""Log lines that say which recording they are about, whichever library wrote them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_subject: ContextVar[str] = ContextVar("subject", default="")


@contextmanager
def about(subject: str) -> Iterator[None]:
    token = _subject.set(subject)
    try:
        yield
    finally:
        _subject.reset(token)


class Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        # A file's name with a line break in it must not pass for another log line.
        message = record.message.replace("\r", "\\r").replace("\n", "\\n")
        subject = _subject.get()
        if subject and not message.startswith((f"{subject}:", f"{subject} ")):
            message = f"{subject}: {message}"
        return f"{self.formatTime(record)} {record.levelname} {record.name}: {message}"
