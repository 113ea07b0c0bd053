"""The keys of the share links that the person behind the present request has opened."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

SESSION_KEY = "share_links"

_held: ContextVar[tuple[str, ...]] = ContextVar("held_link_keys", default=())


@contextmanager
def holding(keys: Iterable[str]) -> Iterator[None]:
    token = _held.set(tuple(keys))
    try:
        yield
    finally:
        _held.reset(token)


def held_keys() -> tuple[str, ...]:
    """Outside a request there are none. Whether one still opens anything is `Share`'s business."""
    return _held.get()
