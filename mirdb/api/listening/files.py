"""Answering with a stored file, whole or the range of it that was asked for."""

import re
from collections.abc import Iterator
from typing import Any

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.cache import get_conditional_response
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.views import APIView

from mirdb.catalog.store import StoredFile

CHUNK_BYTES = 1 << 18
ONE_RANGE = re.compile(r"bytes=([0-9]{0,20})-([0-9]{0,20})")


class _AnyAccept(DefaultContentNegotiation):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class FileView(APIView):
    """A route whose answer is not JSON, so it does not refuse an Accept header that lacks JSON."""

    content_negotiation_class = _AnyAccept


def file_response(
    request: Request, file: StoredFile, *, longest_open_range: int | None = None
) -> HttpResponseBase:
    """`longest_open_range` caps the bytes sent for a range that names no end."""
    etag = f'"{file.sha256}"'
    # Checked at every use, so that unpublishing a track takes effect at once.
    headers = {"Accept-Ranges": "bytes", "ETag": etag, "Cache-Control": "private, no-cache"}
    if unchanged := get_conditional_response(request._request, etag=etag):
        unchanged.headers["ETag"] = etag
        return unchanged
    wanted = None
    if request.headers.get("If-Range", etag) == etag:
        wanted = _range(request.headers.get("Range", ""), file.size_bytes, longest_open_range)
    if wanted is None:
        wanted, status = range(file.size_bytes), 200
    elif wanted:
        headers["Content-Range"] = f"bytes {wanted[0]}-{wanted[-1]}/{file.size_bytes}"
        status = 206
    else:
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{file.size_bytes}"})
    file.open().close()  # once the answer has begun, it cannot say that the file is lost
    return StreamingHttpResponse(
        _chunks(file, wanted) if request.method == "GET" else (),
        status=status,
        content_type=file.content_type,
        headers=headers | {"Content-Length": str(len(wanted))},
    )


def _range(header: str, size: int, longest_open: int | None) -> range | None:
    """None where the header is to be ignored; empty where it lies beyond the file."""
    match = ONE_RANGE.fullmatch(header.strip())
    if not match or not any(match.groups()):
        return None
    first, last = match.groups()
    if not first:
        return range(max(size - int(last), 0), size)
    if not last:
        return range(int(first), min(int(first) + (longest_open or size), size))
    return range(int(first), min(int(last) + 1, size)) if int(first) <= int(last) else None


def _chunks(file: StoredFile, wanted: range) -> Iterator[bytes]:
    with file.open() as content:
        content.seek(wanted.start)
        for start in wanted[::CHUNK_BYTES]:
            yield content.read(min(CHUNK_BYTES, wanted.stop - start))
