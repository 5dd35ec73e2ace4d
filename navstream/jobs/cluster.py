"""A Dask cluster as a standard `Executor`."""

import logging
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from navstream.errors import InputError, NavstreamError
from navstream.jobs.code import code_digest, library_versions
from navstream.jobs.parcels import Packer, run_parcel

log = logging.getLogger(__name__)

CONNECT_SECONDS = 15
LOOK_SECONDS = 1.0  # between two looks at the workers
STALL_SECONDS = 30.0  # a pause is often over once Python has collected its garbage


class Cluster(Executor):
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._place = f"navstream-{uuid.uuid4().hex}"  # of the shared objects, in the scheduler's metadata
        self._packer = Packer(lambda digest, data: client.set_metadata([self._place, digest], data))
        self._entry = _worker_entry(code_digest(), library_versions(), self._place)
        self._unfinished: set[Future[Any]] = set()
        self._workers: dict[str, Any] = {}
        self._looked_at = -LOOK_SECONDS
        self._stalled_since: float | None = None
        self._told: set[str] = set()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        future = self._executor.submit(self._entry, self._packer.pack(function, arguments))
        self._unfinished.add(future)
        future.add_done_callback(self._finished)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with suppress(Exception):  # the scheduler may be gone, and its metadata with it
            if self._client.status == "running":
                self._client.set_metadata(self._place, None)

    def has_idle_threads(self) -> bool:
        running = (worker for worker in self._look().values() if worker["status"] == "running")
        return len(self._unfinished) < sum(worker["nthreads"] for worker in running)

    def check(self) -> None:
        """Say what the run is waiting for, and give up on workers that stay paused."""
        if not (workers := self._look()):
            self._tell(self._address, "waiting for workers")
        paused = {name: worker for name, worker in workers.items() if worker["status"] == "paused"}
        for name, worker in paused.items():
            self._tell(name, f"this worker is paused, near its memory limit of {_limit(worker)}")
        # Dask leaves a paused worker the tasks that it has, however many others are idle.
        is_busy = any(worker["metrics"]["task_counts"].get("executing") for worker in workers.values())
        if is_busy or not paused:
            self._stalled_since = None
        elif self._stalled_since is None:
            self._stalled_since = time.monotonic()
        elif time.monotonic() - self._stalled_since > STALL_SECONDS:
            raise NavstreamError(
                f"{self._address}: no task is running, and workers are paused ({len(paused)} of "
                f"{len(workers)}) near their memory limit of {_limit(next(iter(paused.values())))}; "
                "start them with a higher --memory-limit, "
                "or fewer on each machine, and run again to resume"
            )

    def _finished(self, future: Future[Any]) -> None:
        self._unfinished.discard(future)
        if not future.cancelled():
            self._stalled_since = None

    def _look(self) -> dict[str, Any]:
        if time.monotonic() - self._looked_at >= LOOK_SECONDS:
            self._workers = dict(self._client.scheduler_info(n_workers=-1).get("workers", {}))
            self._looked_at = time.monotonic()
        return self._workers

    def _tell(self, about: str, news: str) -> None:
        if about not in self._told:
            self._told.add(about)
            log.warning("%s: %s", about, news)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask; in the checkout, run pip install ".[cluster]"') from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address}: not a scheduler address such as tcp://host:8786 ({error})") from error
    except OSError as error:
        raise NavstreamError(
            f"{address}: no Dask scheduler answers; start one with `dask scheduler`"
        ) from error
    with client, Cluster(client, address) as cluster:
        yield cluster


def _worker_entry(digest: str, libraries: dict[str, str], place: str) -> Callable[[bytes], Any]:
    """The function that a worker calls.

    It is nested so that it is sent whole, and runs on a worker with any version of navstream, or none.
    """

    def navstream_task(parcel: bytes) -> Any:
        from distributed import get_worker

        try:
            from navstream.jobs import cluster, code

            cause = "" if code.code_digest() == digest else "has another version of navstream"
            for name, version in libraries.items():
                if (own := code.library_versions().get(name, "unknown")) != version:
                    cause = f"has {name} {own}, not {version}"
        except ImportError as error:
            cause = f"lacks this version of navstream ({error})"
        if cause:
            raise ImportError(f"the worker {get_worker().address} {cause}")
        return cluster.run_on_worker(parcel, place)

    return navstream_task


def run_on_worker(parcel: bytes, place: str) -> Any:
    return run_parcel(parcel, _read_metadata, place)


def _read_metadata(place: str, digest: str) -> bytes:
    from distributed import get_client

    return get_client().get_metadata([place, digest])


def _limit(worker: dict[str, Any]) -> str:
    return f"{(worker['memory_limit'] or 0) / 2**30:.2g} GiB"
