"""A store's files over HTTP, from hosts as they are."""

import logging
import re
import threading
import time
import urllib.parse
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.request import getproxies, proxy_bypass

from urllib3 import BaseHTTPResponse, PoolManager, ProxyManager, Retry, make_headers
from urllib3.exceptions import HTTPError, InvalidHeader, LocationValueError
from urllib3.util import parse_url

from navstream.errors import NavstreamError, StoreError
from navstream.store.origin import Item, Missing, Origin, Result, unzipped
from navstream.version import __version__

log = logging.getLogger(__name__)

ATTEMPTS = 4
CONNECTIONS = 6  # as many as a browser opens to one host
FIRST_PAUSE_SECONDS = 0.2
LONGEST_PAUSE_SECONDS = 60
TIMEOUT_SECONDS = 20
GZIP_MAGIC = b"\x1f\x8b"
_ERROR_PAGE_BYTES = 1 << 16  # reading this much of one keeps its connection
_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}
_MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|meta|script)", re.IGNORECASE)


class _Busy(HTTPError):
    def __init__(self, status: str, pause_seconds: float) -> None:
        super().__init__(status)
        self.pause_seconds = pause_seconds


class Website(Origin):
    is_remote = True

    def __init__(self, url: str) -> None:
        self._url = urllib.parse.urlsplit(url)
        self._counting = threading.Lock()
        proxy = None if proxy_bypass(self._url.netloc) else getproxies().get(self._url.scheme)
        options: dict[str, Any] = {
            "timeout": TIMEOUT_SECONDS,
            "maxsize": CONNECTIONS,
            "block": True,
            # Some hosts refuse the names of Python's own libraries.
            "headers": {"User-Agent": f"navstream/{__version__}"},
            # `fetch` does the retrying, since a wrong hash is also worth another attempt.
            "retries": Retry(None, 0, 0, redirect=10, status=0, other=0, respect_retry_after_header=False),
        }
        if proxy:
            address = parse_url(proxy if "://" in proxy else f"http://{proxy}")
            options["proxy_headers"] = make_headers(
                proxy_basic_auth=urllib.parse.unquote(address.auth or "") or None
            )
        self._pool = ProxyManager(address.url, **options) if proxy else PoolManager(**options)

    def locate(self, name: str) -> str:
        folder = self._url.path.removesuffix("/manifest.json").rstrip("/")
        return self._url._replace(
            path=urllib.parse.quote(f"{folder}/{name}", safe="/%"), fragment=""
        ).geturl()

    def map(self, fetch: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        with ThreadPoolExecutor(CONNECTIONS) as threads:
            yield from threads.map(fetch, items)  # a failure cancels those that have not begun

    def fetch(self, name: str, most_bytes: int, digest: str | None = None) -> bytes:
        failure: Exception | None = None
        for attempt in range(ATTEMPTS):
            if failure:
                self._pause(name, failure, FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))
            try:
                return self._checked(name, self._get(name, most_bytes), most_bytes, digest)
            except Missing:
                raise
            except LocationValueError as error:
                raise StoreError(f"{self.locate(name)}: not a usable URL ({error})") from error
            except (HTTPError, StoreError) as error:
                failure = error
        if isinstance(failure, StoreError):
            raise failure
        cause = getattr(failure, "reason", failure)
        raise NavstreamError(f"{self.locate(name)}: gave up after {ATTEMPTS} attempts: {cause}") from failure

    def _pause(self, name: str, failure: Exception, seconds: float) -> None:
        if isinstance(failure, _Busy):
            seconds = max(seconds, failure.pause_seconds)
        if seconds > LONGEST_PAUSE_SECONDS:
            raise NavstreamError(
                f"{self.locate(name)}: {failure}; the server asks for a pause of {seconds:,.0f} s, "
                "so try again after that"
            )
        log.info("%s: %s; trying again in %.1f s", self.locate(name), failure, seconds)
        time.sleep(seconds)

    def _get(self, name: str, most_bytes: int) -> bytes:
        response = self._pool.request("GET", self.locate(name), preload_content=False, decode_content=False)
        try:
            # Compressed, or replaced by a page, a small file may come larger than it is.
            data = self._body(response, _ERROR_PAGE_BYTES + (most_bytes if response.status == 200 else 0))
        finally:
            response.close()  # this ends the connection only if the body was left unread
            response.release_conn()
        status = f"HTTP status {response.status} {response.reason}"
        if response.status in (404, 410):
            raise self._missing(name)
        if response.status == 403:  # S3's answer, unless the bucket may be listed
            raise self._missing(name, f", or not public ({status})")
        if response.status in _WORTH_RETRYING:
            raise _Busy(status, _pause_asked_for(response))
        if response.status != 200:
            raise NavstreamError(f"{self.locate(name)}: {status}")
        if response.headers.get("Content-Encoding", "").lower() == "gzip" and data.startswith(GZIP_MAGIC):
            data = unzipped(data, most_bytes + 1, self.locate(name))
        if _MARKUP.match(data):  # no file of a store begins so
            raise self._missing(name, ": the server sent a web page in its place")
        return data

    def _body(self, response: BaseHTTPResponse, most_bytes: int) -> bytes:
        data = bytearray()
        while len(data) <= most_bytes and (chunk := response.read1(most_bytes + 1 - len(data))):
            data += chunk
            with self._counting:
                if response.status == 200:
                    self.fetched_bytes += len(chunk)
        return bytes(data)


def _pause_asked_for(response: BaseHTTPResponse) -> float:
    try:
        return Retry().get_retry_after(response) or 0.0
    except InvalidHeader:
        return 0.0
