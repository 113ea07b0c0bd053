"""Requests to an archive's API, which wait and try again as the server asks."""

import time
from collections.abc import Callable, Mapping
from email.utils import parsedate_to_datetime
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests

from analysis.errors import InputError
from mirdb.library.errors import ArchiveError, with_keywords

T = TypeVar("T")

_PATIENCE_S = 120  # for a server that has answered before, and may be restarting
_ASKED_PATIENCE_S = 3600  # for one that says when to come back
_FIRST_TRIES = 3
_TIMEOUTS_S = (10, 900)  # to connect; and for an answer, such as a long concert's stem
_PASSING = (429, 502, 503, 504)
_DROPPED = (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError)


class Refused(InputError):
    """The archive answered that the request was wrong."""

    status = 0


class Connection:
    def __init__(self, url: str, token: str | None) -> None:
        self.url = _checked(url)
        token = token.strip().removeprefix("Token ") if isinstance(token, str) else token
        if token and not (isinstance(token, str) and token.isascii() and token.isprintable()):
            raise InputError("The token must be the key that your account page shows.")
        self._token, self._has_answered = token, False
        self._session = requests.Session()
        # A proxy cannot reach this machine's own archive.
        self._session.trust_env = urlsplit(self.url).hostname not in ("localhost", "127.0.0.1")

    def json(self, method: str, route: str, **request: Any) -> Any:
        return self.ask(method, route, requests.Response.json, **request)

    def ask(
        self, method: str, route: str, read: Callable[[requests.Response], T], **request: Any
    ) -> T:
        """What `read` makes of the answer. It is called again if the answer breaks off."""
        waited_s, tries = 0.0, 0
        while True:
            tries, asked_s = tries + 1, None
            try:
                with self._send(method, route, request) as answer:
                    self._has_answered = True
                    if answer.status_code not in _PASSING:
                        self._check(answer)
                        return read(answer)
                    problem, asked_s = _detail(answer), _retry_after_s(answer.headers)
            except requests.JSONDecodeError:
                raise InputError(f"{self.url} is not a mirdb archive. Check the address.") from None
            except _DROPPED as error:
                problem = f"it does not answer ({type(error).__name__})"
                if not self._has_answered and tries >= _FIRST_TRIES:
                    raise InputError(
                        f"{self.url}: {problem}. Check the address, and that the archive runs."
                    ) from error
            except requests.RequestException as error:
                raise InputError(f"{self.url}: {error}. Check the address.") from error
            pause_s = min(2.0**tries / 4, 15) if asked_s is None else max(asked_s, 0.25)
            waited_s += pause_s
            if waited_s > (_PATIENCE_S if asked_s is None else _ASKED_PATIENCE_S):
                raise ArchiveError(f"{self.url}: {problem.rstrip('.')}. Try again later.")
            time.sleep(pause_s)

    def _send(self, method: str, route: str, request: Mapping[str, Any]) -> requests.Response:
        return self._session.request(
            method,
            f"{self.url}/api/v1/{route}",
            auth=self._sign if self._token else None,
            timeout=_TIMEOUTS_S,
            stream=True,
            allow_redirects=method == "GET",  # a redirect would turn any other into a GET
            **request,
        )

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Token {self._token}"
        return request

    def _check(self, answer: requests.Response) -> None:
        status = answer.status_code
        if status < 300:
            return
        if status >= 500:
            raise ArchiveError(f"{self.url}: {_detail(answer)}")
        message = _detail(answer)
        if status < 400:
            message = f"The archive has moved to {answer.headers.get('Location')}. Use that host."
        elif status in (401, 403):
            message += " Give Archive a token= that may do this; an account's page shows its token."
        elif "json" not in answer.headers.get("Content-Type", "") and status == 404:
            message = f"{answer.url} was not found. Check the archive's address and version."
        refused = Refused(with_keywords(message))
        refused.status = status
        raise refused


def _checked(url: str) -> str:
    text = str(url).strip()
    try:
        parts = urlsplit(text)
    except ValueError:
        parts = urlsplit("")
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise InputError(f"Give the archive's address, as in http://127.0.0.1:8000, not {url!r}.")
    return f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/').removesuffix('/api/v1')}"


def _detail(answer: requests.Response) -> str:
    try:
        fields = dict(answer.json())
    except (ValueError, TypeError):
        return f"It answered {answer.status_code} {answer.reason}."
    return " ".join(
        ("" if name == "detail" else f"{name}: ")
        + (" ".join(map(str, said)) if isinstance(said, list) else str(said))
        for name, said in fields.items()
    )


def _retry_after_s(headers: Mapping[str, str]) -> float | None:
    text = headers.get("Retry-After", "")
    try:
        return (
            int(text) if text.isdecimal() else parsedate_to_datetime(text).timestamp() - time.time()
        )
    except ValueError:
        return None
