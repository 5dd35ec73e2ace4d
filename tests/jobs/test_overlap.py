import os
import time
from functools import partial
from unittest.mock import Mock

import pytest

from navstream.caching import cached_property
from navstream.errors import EncoderError
from navstream.jobs.cache import Cache, Record, key_of
from navstream.jobs.overlap import run_items
from navstream.jobs.runner import Task, TaskRunner


def run(runner, name, function):
    return runner.make("", {name: name * 64}, lambda _: [Task([name], function, ())])[name].facts["name"]


def meeting(folder, own, other):
    """A task that ends only once the other has begun."""

    def meet():
        (folder / own).touch()
        deadline = time.monotonic() + 20
        while not (folder / other).exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return [Record({"name": own})]

    return meet


class Planner:
    def __init__(self, folder, own, other, runner):
        runner.is_small, self.work = True, partial(run, runner, own, meeting(folder, own, other))

    @cached_property
    def frames(self):
        return self.work()


def test_small_items_and_the_parts_of_one_share_the_workers(tmp_path):
    def item(own, other, runner):
        return Planner(tmp_path, own, other, runner).frames  # Python 3.11's own cached_property would block

    with TaskRunner(Cache(tmp_path), jobs=2) as runner:
        assert dict(run_items(runner, [partial(item, *"ab"), partial(item, *"ba")])) == {0: "a", 1: "b"}
        assert runner.together([partial(item, *"cd", runner), partial(item, *"dc", runner)]) == ["c", "d"]
        with pytest.raises(ZeroDivisionError):
            runner.together([partial(item, *"ee", runner), lambda: 1 / 0])


@pytest.mark.parametrize(("jobs", "is_small"), [(2, False), (1, True)])
def test_large_items_and_single_jobs_take_one_item_at_a_time(tmp_path, jobs, is_small):
    events = []

    def item(runner):
        runner.is_small = is_small
        events.append("start")
        with runner.waiting():
            time.sleep(0.1)
        events.append("end")

    with TaskRunner(Cache(tmp_path), jobs=jobs) as runner:
        list(run_items(runner, [item, item]))
    assert events == ["start", "end"] * 2


@pytest.mark.parametrize("is_small", [True, False])
def test_only_small_items_compute_on_the_workers(tmp_path, is_small):
    def item(runner):
        runner.is_small = is_small
        with pytest.raises(ValueError, match="twelve"):
            runner.compute(partial(int, "twelve"))
        return runner.compute(os.getpid)

    with TaskRunner(Cache(tmp_path), jobs=2) as runner:
        assert [pid != os.getpid() for _, pid in run_items(runner, [item, item])] == [is_small] * 2


def test_a_short_step_does_not_wait_behind_another_items_long_one(tmp_path, monkeypatch):
    def begin(name):
        return meeting(tmp_path, name, "queued")()

    def item(names, runner):
        def plan(missing):
            if missing == ["short"]:
                (tmp_path / "queued").touch()
            return [Task([name], begin, (name,)) for name in missing]

        runner.is_small = True
        runner.make("", {name: key_of(name) for name in names}, plan)

    with TaskRunner(Cache(tmp_path), jobs=2) as runner:
        submit = Mock(wraps=runner.local.submit)
        monkeypatch.setattr(runner.local, "submit", submit)
        list(run_items(runner, [partial(item, [f"long{n}" for n in range(20)]), partial(item, ["short"])]))
    queue = [call.args[1] for call in submit.call_args_list]
    assert len(queue) == 21 and queue.index("short") <= 3


def test_an_item_that_kills_a_worker_fails_alone(tmp_path):
    def crash():
        meeting(tmp_path, "a", "b")()
        os._exit(1)

    def outlast():
        if not (tmp_path / "b").exists():
            (tmp_path / "b").touch()
            time.sleep(20)
        return [Record({"name": "b"})]

    def item(name, function, runner):
        runner.is_small = True
        try:
            return run(runner, name, function)
        except EncoderError:
            runner.abandon_tasks()
            return "failed"

    with TaskRunner(Cache(tmp_path), jobs=2) as runner:
        ended = dict(run_items(runner, [partial(item, "a", crash), partial(item, "b", outlast)]))
    assert ended == {0: "failed", 1: "b"}
