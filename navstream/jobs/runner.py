"""Make what the cache lacks."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from navstream.errors import EncoderError
from navstream.jobs import pools
from navstream.jobs.cache import Cache, Record
from navstream.progress import progress

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True)
class Task(Generic[Name]):
    """A pure function that returns one record for each name. Workers never touch the cache or the store."""

    names: Sequence[Name]
    function: Callable[..., Sequence[Record]]
    arguments: tuple[Any, ...]


class TaskRunner:
    """A cache, and a pool of workers that starts when it is first needed."""

    def __init__(
        self, cache: Cache, jobs: int | None = None, scheduler: str | None = None, force: bool = False
    ) -> None:
        self.cache = cache
        self.force = force
        self.made = 0  # frames encoded, as against found in the cache
        self._jobs = jobs
        self._scheduler = scheduler
        self._fresh: set[str] = set()
        self._pool: Executor | None = None
        self._stack = ExitStack()

    def __enter__(self) -> TaskRunner:
        if self._scheduler:
            self._open_pool()  # a wrong address should fail once, and not for each item
        return self

    def __exit__(self, *exception: Any) -> None:
        self._pool = None
        self._stack.__exit__(*exception)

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
        if not self._scheduler:
            self.__exit__(*sys.exc_info())

    def _open_pool(self) -> Executor:
        if self._pool is None:
            pool = pools.dask_pool(self._scheduler) if self._scheduler else pools.local_pool(self._jobs)
            self._pool = self._stack.enter_context(pool)
        return self._pool

    def _run(self, tasks: Sequence[Task[Name]]) -> Iterable[tuple[Name, Record]]:
        pool = self._open_pool()
        futures = {}
        try:
            for task in tasks:
                futures[pool.submit(task.function, *task.arguments)] = task
            for future in as_completed(futures):
                yield from zip(futures.pop(future).names, future.result(), strict=True)
        except Exception as error:
            # Dask raises KilledWorker once a task has taken several workers down with it.
            if (
                not isinstance(error, BrokenExecutor | CancelledError)
                and type(error).__name__ != "KilledWorker"
            ):
                raise
            raise EncoderError(
                "a worker was lost: its encoder crashed or hung, or memory ran out; run again to resume"
            ) from error
        finally:
            if self._scheduler:
                for future in futures:
                    future.cancel()
