"""Work on several items at once, when one alone leaves workers idle."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from navstream.jobs.runner import RunAlone, TaskRunner

MOST_AT_ONCE = 16  # each holds its tables and frames in the coordinator's memory
POLL_SECONDS = 0.02

Result = TypeVar("Result")
_Numbered = tuple[int, Callable[[TaskRunner], Result]]


def run_items(
    runner: TaskRunner, items: Sequence[Callable[[TaskRunner], Result]]
) -> Generator[tuple[int, Result], None, None]:
    """Each item's number and result, as it ends. With one job they take turns, so that one core is used."""
    waiting = deque(enumerate(items))
    while waiting:
        if len(waiting) > 1 and (runner.cluster or runner.local.count > 1):
            alone = yield from _side_by_side(runner, waiting)
        else:
            alone = [waiting.popleft()]
        if runner.local.is_spoiled:
            runner.local.close(at_once=True)
        yield from ((number, item(runner)) for number, item in alone)


def _side_by_side(
    runner: TaskRunner, waiting: deque[_Numbered[Result]]
) -> Generator[tuple[int, Result], None, list[_Numbered[Result]]]:
    """Run items side by side until none is waiting, or the local workers need a restart.

    Returns the items that must run again alone.

    Each item has a thread. Only the one that holds the turn runs, and it gives that up only while it waits,
    so nothing that the items share needs to be safe for threads.
    """
    running: dict[int, TaskRunner] = {}
    turn, stop, local, alone = threading.Lock(), threading.Event(), runner.local, []
    ended: SimpleQueue[tuple[_Numbered[Result], Any]] = SimpleQueue()

    def work(entry: _Numbered[Result]) -> None:
        try:
            outcome: Result | BaseException = entry[1](running[entry[0]])
        except BaseException as error:
            outcome = error
        local.items -= 1
        ended.put((entry, outcome))
        turn.release()

    def has_room() -> bool:
        if runner.cluster:
            return len(running) < MOST_AT_ONCE and runner.cluster.has_idle_threads()
        are_small = all(other.is_small for other in running.values())
        return are_small and len(running) < min(local.count + 1, MOST_AT_ONCE)

    try:
        while running or (waiting and not local.is_spoiled):
            if waiting and turn.acquire(blocking=False):
                if not local.is_spoiled and (not running or has_room()):
                    running[waiting[0][0]] = runner.taking_turns(turn, stop)
                    local.items += 1
                    threading.Thread(target=work, args=[waiting.popleft()], daemon=True).start()
                else:
                    turn.release()
            with suppress(Empty):
                entry, outcome = ended.get(timeout=POLL_SECONDS)
                del running[entry[0]]
                if isinstance(outcome, RunAlone):
                    alone.append(entry)
                elif isinstance(outcome, BaseException):
                    raise outcome
                else:
                    yield entry[0], outcome
    finally:
        stop.set()
    return sorted(alone, key=lambda entry: entry[0])
