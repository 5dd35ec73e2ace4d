"""Work on several items at once, when one alone leaves a cluster's workers idle."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

from navstream.jobs.runner import TaskRunner

MOST_AT_ONCE = 16  # each holds its tables and frames in the coordinator's memory
POLL_SECONDS = 0.05

Result = TypeVar("Result")


def run_items(
    runner: TaskRunner, items: Sequence[Callable[[TaskRunner], Result]]
) -> Generator[tuple[int, Result], None, None]:
    """Each item's number and result, as it ends.

    Local workers take one item at a time, since a crash of one of them fails every task in their pool.
    On a cluster each item has a thread. Only the one that holds the turn runs, and it gives that up only
    while it waits, so nothing that the items share needs to be safe for threads.
    """
    if (cluster := runner.cluster) is None or len(items) < 2:
        yield from enumerate(item(runner) for item in items)
        return
    waiting, running = deque(enumerate(items)), 0
    turn, stop = threading.Lock(), threading.Event()
    ended: SimpleQueue[tuple[int, Result] | BaseException] = SimpleQueue()

    def work(number: int, item: Callable[[TaskRunner], Result]) -> None:
        try:
            ended.put((number, item(runner.taking_turns(turn, stop))))
        except BaseException as error:
            ended.put(error)
        finally:
            turn.release()

    try:
        while waiting or running:
            if waiting and running < MOST_AT_ONCE and turn.acquire(blocking=False):
                if not running or cluster.has_idle_threads():
                    threading.Thread(target=work, args=waiting.popleft(), daemon=True).start()
                    running += 1
                else:
                    turn.release()
            with suppress(Empty):
                if isinstance(outcome := ended.get(timeout=POLL_SECONDS), BaseException):
                    raise outcome
                running -= 1
                yield outcome
    finally:
        stop.set()
