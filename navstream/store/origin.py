"""Where a store's files come from: a folder, or a web server."""

import logging
import os
import time
import urllib.parse
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any
from urllib.request import getproxies, proxy_bypass

from urllib3 import PoolManager, ProxyManager, Retry, make_headers
from urllib3.exceptions import HTTPError, LocationValueError
from urllib3.util import parse_url

from navstream.errors import NavstreamError, StoreError
from navstream.io.files import sha256

log = logging.getLogger(__name__)

ATTEMPTS = 4
FIRST_PAUSE_SECONDS = 0.2
TIMEOUT_SECONDS = 20
_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}
_REMEDY = "copy the store again, or rebuild it"


class Missing(StoreError):
    """The store has no such file."""


class Origin(ABC):
    is_remote = False
    fetched_bytes = 0  # failed attempts included

    @abstractmethod
    def locate(self, name: str) -> str: ...

    @abstractmethod
    def fetch(self, name: str, most_bytes: int, digest: str | None = None) -> bytes:
        """The file, whose SHA-256 hash must start with `digest` if that is given."""

    def _checked(self, name: str, data: bytes, most_bytes: int, digest: str | None) -> bytes:
        if digest and not sha256(data).startswith(digest):
            raise StoreError(f"{self.locate(name)} is damaged: its hash is not the manifest's; {_REMEDY}")
        if len(data) > most_bytes:
            raise StoreError(f"{self.locate(name)} is damaged: it is over {most_bytes} bytes; {_REMEDY}")
        return data

    def _missing(self, name: str) -> Missing:
        remedy = (
            _REMEDY
            if not name.startswith("manifest")
            else "name a store: the folder OUT/<name> that `navstream run` wrote"
        )
        return Missing(f"{self.locate(name)} is missing; {remedy}")


class Folder(Origin):
    def __init__(self, path: Path) -> None:
        self.path = path

    def locate(self, name: str) -> str:
        return str(self.path / name)

    def fetch(self, name: str, most_bytes: int, digest: str | None = None) -> bytes:
        path = self.path / name
        try:
            if not path.is_file():
                raise self._missing(name)
            if not path.resolve().is_relative_to(self.path.resolve()):
                raise StoreError(f"{path} is a link to a file outside the store; copy the file in")
            with path.open("rb") as file:
                data = file.read(min(most_bytes, path.stat().st_size) + 1)
        except OSError as error:
            raise StoreError(f"{path}: cannot read it: {error.strerror}") from error
        self.fetched_bytes += len(data)
        return self._checked(name, data, most_bytes, digest)


class Website(Origin):
    is_remote = True

    def __init__(self, url: str) -> None:
        self._url = urllib.parse.urlsplit(url)
        proxy = None if proxy_bypass(self._url.netloc) else getproxies().get(self._url.scheme)
        # `fetch` does the retrying, since a wrong hash is also worth another attempt.
        options: dict[str, Any] = {
            "timeout": TIMEOUT_SECONDS,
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

    def fetch(self, name: str, most_bytes: int, digest: str | None = None) -> bytes:
        failure: Exception | None = None
        for attempt in range(ATTEMPTS):
            if failure:
                log.info("%s: %s; trying again", self.locate(name), failure)
                time.sleep(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))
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

    def _get(self, name: str, most_bytes: int) -> bytes:
        with self._pool.request(
            "GET", self.locate(name), preload_content=False, decode_content=False
        ) as response:
            if response.status == 404:
                raise self._missing(name)
            if response.status != 200:
                status = f"HTTP status {response.status} {response.reason}"
                if response.status in _WORTH_RETRYING:
                    raise HTTPError(status)
                raise NavstreamError(f"{self.locate(name)}: {status}")
            data = bytearray()
            while len(data) <= most_bytes and (chunk := response.read1(most_bytes + 1 - len(data))):
                self.fetched_bytes += len(chunk)
                data += chunk
        return bytes(data)


def open_origin(location: str | os.PathLike[str]) -> Origin:
    if isinstance(location, str) and location.lower().startswith(("http://", "https://")):
        try:
            return Website(location)
        except ValueError as error:
            raise StoreError(f"{location}: not a usable URL ({error})") from error
    path = Path(location)
    return Folder(path.parent if path.name == "manifest.json" and path.is_file() else path)
