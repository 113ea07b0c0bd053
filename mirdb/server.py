"""The web server, as the supervisor starts it: `python -m mirdb.server DESCRIPTOR`.

Uvicorn keeps every connection in one event loop, and each request's view runs in a thread. Only so
many views run at once, and one that waits for its client gives up its turn and its database
connection meanwhile. So stalled clients hold up nobody, and bodies stream in both directions.
Django's own ASGI handler would write a whole upload to disk before it asked who sent it.
"""

import asyncio
import resource
import socket
import sys
import threading
from collections.abc import Awaitable, Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Any

import uvicorn
from asgiref.wsgi import WsgiToAsgiInstance
from django.db import connection

from mirdb.wsgi import application

_Message = dict[str, Any]

_VIEWS_AT_ONCE = 48  # each may hold one of PostgreSQL's 100 connections
_MOST_REQUESTS = 4000
_PATIENCE_S = 600  # with a client that neither sends nor reads
_LEAST_SENT_BYTES = 1 << 16
_LOOPBACK = ("127.0.0.1", "::1")

_turns = threading.Semaphore(_VIEWS_AT_ONCE)
_threads = ThreadPoolExecutor(_MOST_REQUESTS)


class _Exchange:
    """One request. The view's thread reads the body from it, and sends the answer through it."""

    def __init__(
        self, receive: Callable[[], Awaitable[_Message]], send: Callable[..., Any]
    ) -> None:
        self._loop = asyncio.get_running_loop()
        self._receive, self._send = receive, send
        self._pieces: asyncio.Queue[bytes] = asyncio.Queue(1)  # an empty one: the client has gone
        self._unread = bytearray()
        self.wanted = asyncio.Event()
        self._ended = self._gone = False

    async def listen(self) -> None:
        """Pass the body on as fast as it is read, and notice when the client goes."""
        await self.wanted.wait()
        while (message := await self._receive())["type"] == "http.request":
            if message["body"]:
                await self._pieces.put(message["body"])
        self._gone = True
        await self._pieces.put(b"")

    def read(self, size: int) -> bytes:
        """Django asks for no more than the stated length, so a shorter body is an error."""
        self._loop.call_soon_threadsafe(self.wanted.set)
        while len(self._unread) < size and not self._ended:
            piece = self._wait_for(self._pieces.get())
            self._unread += piece
            self._ended = not piece
        if len(self._unread) < size:
            raise ConnectionAbortedError("the client left before it had sent everything")
        wanted = bytes(self._unread[:size])
        del self._unread[:size]
        return wanted

    def readline(self, size: int) -> bytes:
        line = bytearray()
        while len(line) < size and not line.endswith(b"\n"):
            line += self.read(1)
        return bytes(line)

    def answer(self, environ: dict[str, Any]) -> None:
        start: _Message = {"type": "http.response.start"}

        def start_response(status: str, headers: Iterable[tuple[str, str]], *_: Any) -> Any:
            start["status"] = int(status[:3])
            start["headers"] = [(k.encode(), v.strip().encode("latin-1")) for k, v in headers]

        with _turns, closing(application(environ, start_response)) as response:
            self._wait_for(self._send(start))
            self._loop.call_soon_threadsafe(self.wanted.set)
            for chunk in () if environ["REQUEST_METHOD"] == "HEAD" else _joined(response):
                if self._gone:
                    return
                part = {"type": "http.response.body", "body": chunk, "more_body": True}
                self._wait_for(self._send(part))
            self._wait_for(self._send({"type": "http.response.body"}))

    def _wait_for(self, step: Any) -> Any:
        pending = asyncio.run_coroutine_threadsafe(step, self._loop)
        if not connection.in_atomic_block:
            connection.close()
        _turns.release()
        try:
            return pending.result(_PATIENCE_S)
        finally:
            pending.cancel()
            _turns.acquire()


def _joined(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """An export gives a line at a time, and each chunk sent costs a change of thread."""
    held = bytearray()
    for chunk in chunks:
        held += chunk
        if len(held) >= _LEAST_SENT_BYTES:
            yield bytes(held)
            held.clear()
    yield bytes(held)


def _environ(scope: _Message, body: _Exchange) -> dict[str, Any]:
    adapter = WsgiToAsgiInstance(application)
    # X_Forwarded_For would be taken for the X-Forwarded-For that a proxy vouches for.
    adapter.scope = scope | {"headers": [each for each in scope["headers"] if b"_" not in each[0]]}
    environ: dict[str, Any] = adapter.build_environ(adapter.scope, body)
    if environ.get("REMOTE_ADDR") in _LOOPBACK and environ.get("HTTP_X_FORWARDED_PROTO") == "https":
        environ["wsgi.url_scheme"] = "https"
    return environ


async def _respond(scope: Any, receive: Any, send: Any) -> None:
    exchange = _Exchange(receive, send)
    environ = _environ(scope, exchange)
    if "HTTP_EXPECT" not in environ:  # or else asking says "100 Continue" to a refused upload
        exchange.wanted.set()
    listening = asyncio.create_task(exchange.listen())
    try:
        await asyncio.get_running_loop().run_in_executor(_threads, exchange.answer, environ)
    finally:
        listening.cancel()


def _serve(descriptor: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):  # a connection and the file that it is sent take two
        wanted = 4 * _MOST_REQUESTS
        allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, allowed), hard))
    config = uvicorn.Config(
        _respond,
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    uvicorn.Server(config).run([socket.socket(fileno=descriptor)])


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
