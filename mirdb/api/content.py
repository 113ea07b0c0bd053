"""Reading request bodies, and choosing how to answer."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import IO, Any

from rest_framework.exceptions import NotAcceptable, ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

LARGEST_BODY_MB = 10
DEEPEST_NESTING = 20
LARGEST_NUMBER = 2**53
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class StorableJSONParser(BaseParser):
    """Refuses, once for every route, the JSON that a database or a float cannot hold."""

    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body = stream.read(LARGEST_BODY_MB * 2**20 + 1)
        if len(body) > LARGEST_BODY_MB * 2**20:
            raise ParseError(f"A JSON body may have at most {LARGEST_BODY_MB} MB.")
        try:
            value = json.loads(body)
        except (ValueError, RecursionError) as error:
            raise ParseError(f"The body is not JSON: {error}") from None
        takes_a_list = getattr((parser_context or {}).get("view"), "takes_a_list", False)
        if not (isinstance(value, dict) or takes_a_list):
            raise ParseError("The body must be a JSON object.")
        _check(value, depth=0)
        return value


def _check(value: Any, depth: int) -> None:
    if depth > DEEPEST_NESTING:
        raise ParseError(f"JSON may be nested at most {DEEPEST_NESTING} deep.")
    if isinstance(value, dict | list):
        for part in [*value, *value.values()] if isinstance(value, dict) else value:
            _check(part, depth + 1)
    elif isinstance(value, str) and UNSTORABLE.search(value):
        raise ParseError("Text may hold no NUL character and no lone surrogate.")
    elif isinstance(value, int | float) and not abs(value) <= LARGEST_NUMBER:
        raise ParseError(f"A number must be finite, and at most {LARGEST_NUMBER} in size.")


class AnyAccept(DefaultContentNegotiation):
    """A route that sends a file is not refused to a client that accepts only that file's type."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> Any:
        try:
            return super().select_renderer(request, renderers, format_suffix)
        except NotAcceptable:
            first = next(iter(renderers))
            return first, first.media_type
