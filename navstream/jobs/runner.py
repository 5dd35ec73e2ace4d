"""Make what the cache lacks."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from copy import copy
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar, cast

from navstream.errors import EncoderError, NavstreamError
from navstream.jobs import cluster, pools
from navstream.jobs.cache import Cache, Record
from navstream.progress import progress

Name = TypeVar("Name", bound=Hashable)
Result = TypeVar("Result")


@dataclass(frozen=True)
class Task(Generic[Name]):
    """A pure function that returns one record for each name. Workers never touch the cache or the store."""

    names: Sequence[Name]
    function: Callable[..., Sequence[Record]]
    arguments: tuple[Any, ...]


class _Stopped(BaseException):
    """Ends an item's thread once its batch has ended. It is no failure of that item."""


class RunAlone(BaseException):
    """A local worker died while several items ran. Any may be the cause, so each runs again alone."""


class TaskRunner:
    """A cache, and a pool of workers that starts when it is first needed."""

    def __init__(
        self, cache: Cache, jobs: int | None = None, scheduler: str | None = None, force: bool = False
    ) -> None:
        self.cache = cache
        self.force = force
        self.made = 0  # frames encoded, as against found in the cache
        self.cluster: cluster.Cluster | None = None
        self.local = pools.LocalWorkers(jobs)
        self.is_small = False  # whether the item that this runner serves can share local workers
        self._scheduler = scheduler
        self._fresh: set[str] = set()
        self._stack = ExitStack()
        self._turn: threading.Lock | None = None
        self._stop = threading.Event()

    def __enter__(self) -> TaskRunner:
        if self._scheduler:  # a wrong address should fail once, and not for each item
            self.cluster = self._stack.enter_context(cluster.connect(self._scheduler))
        return self

    def __exit__(self, *exception: Any) -> None:
        self.cluster = None
        self.local.close(at_once=exception[0] is not None or self.local.is_spoiled)
        self._stack.__exit__(*exception)

    def taking_turns(self, turn: threading.Lock, stop: threading.Event) -> TaskRunner:
        """A runner for one of several items that share the workers.

        The item's thread holds `turn`, except while it is `waiting`.
        """
        runner = copy(self)
        runner._turn, runner._stop, runner.is_small = turn, stop, False
        return runner

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Let other items run meanwhile."""
        if turn := self._turn:
            turn.release()
        try:
            yield
        finally:
            if turn:
                turn.acquire()
            self._check_not_stopped()

    def together(self, works: Sequence[Callable[[], Result]]) -> list[Result]:
        """The results of functions that use this runner. While one waits for its tasks, another runs."""
        if not self.cluster and self.local.count == 1:
            return [work() for work in works]
        outer, turn = self._turn, self._turn or threading.Lock()
        futures = [Future[Result]() for _ in works]

        def take_turns(work: Callable[[], Result], future: Future[Result]) -> None:
            with turn:
                try:
                    future.set_result(work())
                except BaseException as error:
                    future.set_exception(error)

        if not outer:
            turn.acquire()
        self._turn = turn
        try:
            for pair in zip(works, futures, strict=True):
                threading.Thread(target=take_turns, args=pair, daemon=True).start()
            with self.waiting():
                while wait(futures, cluster.LOOK_SECONDS).not_done:  # on Windows, Ctrl-C cannot end one wait
                    pass
        except KeyboardInterrupt:
            self._stop.set()
            raise
        finally:
            self._turn = outer
            if not outer:
                turn.release()
        return [future.result() for future in futures]

    def compute(self, work: Callable[[], Result]) -> Result:
        """The result of a pure function that takes a while. It is not cached.

        Small items that run side by side hand it to a worker. Here it would hold up all of them.
        """
        if not self._is_one_of_several:
            return work()
        [(_, result)] = self._run([Task([0], _as_only_result, (work,))])
        return cast(Result, result)

    def find(self, key: str) -> Record | None:
        return None if self.force and key not in self._fresh else self.cache.get(key)

    def make(
        self,
        label: str,
        keys: Mapping[Name, str],
        plan: Callable[[list[Name]], Iterable[Task[Name]]],
        frames: bool = True,
    ) -> dict[Name, Record]:
        """A record for each name, in order. `plan` turns the names that the cache lacks into tasks.

        `frames` says whether these count as frames encoded.
        """
        records = {name: record for name, key in keys.items() if (record := self.find(key))}
        if missing := [name for name in keys if name not in records]:
            tasks = list(plan(missing))
            with progress(label, len(missing)) as bar:
                for name, record in self._run(tasks):
                    self.cache.put(keys[name], record)
                    if self.force:
                        self._fresh.add(keys[name])
                    records[name] = record
                    self.made += frames
                    bar.update()
        return {name: records[name] for name in keys}

    def abandon_tasks(self) -> None:
        """End whatever a failed item left running, so that the next one starts with sound workers."""
        if self._is_sharing_local_workers:
            self.local.is_spoiled = True
        else:
            self.local.close(at_once=True)

    @property
    def _is_one_of_several(self) -> bool:
        """Whether a small item, or a part of one, is taking turns with others at the local workers."""
        return self.is_small and self._turn is not None and not self.cluster

    @property
    def _is_sharing_local_workers(self) -> bool:
        return not self.cluster and (self.local.items > 1 or self.local.is_spoiled)

    def _run(self, tasks: Sequence[Task[Name]]) -> Iterable[tuple[Name, Record]]:
        self._check_not_stopped()
        pool = self.cluster or self.local
        futures, done = dict[Future[Any], Task[Name]](), SimpleQueue[Future[Any]]()
        # Workers take tasks in order. A long queue would hold up another item's step of one or two tasks.
        most_queued = self.local.count + 1 if self._is_one_of_several else len(tasks)
        waiting = deque(tasks)
        try:
            while waiting or futures:
                while waiting and len(futures) < most_queued:
                    task = waiting.popleft()
                    futures[future := pool.submit(task.function, *task.arguments)] = task
                    future.add_done_callback(done.put)
                future = self._next(done)
                yield from zip(futures.pop(future).names, future.result(), strict=True)
        except Exception as error:
            if self.cluster and isinstance(error, ImportError):
                raise NavstreamError(
                    f"{error}; install the same everywhere, and start the workers again"
                ) from error
            # Dask raises KilledWorker once a task has taken several workers down with it.
            if isinstance(error, BrokenExecutor | CancelledError) or type(error).__name__ == "KilledWorker":
                if self._is_sharing_local_workers:
                    self.local.is_spoiled = True
                    raise RunAlone from error
                raise EncoderError(
                    "a worker was lost: its encoder crashed or hung, or memory ran out; run again to resume"
                ) from error
            raise
        finally:
            if self.cluster:
                for future in futures:
                    future.cancel()

    def _next(self, done: SimpleQueue[Future[Any]]) -> Future[Any]:
        while done.empty():
            with self.waiting(), suppress(Empty):
                return done.get(timeout=cluster.LOOK_SECONDS)
            if self.cluster:
                self.cluster.check()
        return done.get()

    def _check_not_stopped(self) -> None:
        if self._stop.is_set():
            raise _Stopped


def _as_only_result(work: Callable[[], Any]) -> list[Any]:
    return [work()]
