"""A real Dask scheduler, with workers that are processes of their own."""

import subprocess
import sys
from contextlib import contextmanager
from functools import partial

import pytest
import unreliable
from tiny import files_of, wait_for, write_light_field, write_panorama

from navstream import Execution, Settings, measure_rates, run
from navstream.jobs import cluster
from navstream.jobs.cache import Cache, Record
from navstream.jobs.overlap import run_items
from navstream.jobs.runner import Task, TaskRunner

distributed = pytest.importorskip("distributed")


@contextmanager
def scheduler(**options):
    place = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(processes=False, threads_per_worker=1, **place, **options) as local:
        yield local


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with scheduler(n_workers=0) as local:
        command = [sys.executable, "-m", "dask", "worker", local.scheduler_address, "--nthreads", "1"]
        command += [
            "--no-nanny",
            "--no-dashboard",
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        start = partial(
            subprocess.Popen, command, cwd=tmp_path_factory.mktemp("w"), stderr=subprocess.DEVNULL
        )
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PYTHONPATH", unreliable.PYTHONPATH, prepend=":")
            workers = [start(), start()]
        try:
            wait_for(lambda: len(local.scheduler.workers) == 2)
            yield local.scheduler_address
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.fixture
def views(tmp_path):
    return write_light_field(tmp_path / "data" / "views", 2, 3, 64, 64)


@pytest.mark.parametrize(
    ("name", "other", "message"),
    [
        ("code_digest", "another", "has another version of navstream"),
        ("library_versions", {"pillow": "1.0"}, ", not 1.0"),
    ],
)
def test_a_worker_of_another_version_adds_nothing_to_the_cache(
    address, views, tmp_path, monkeypatch, name, other, message
):
    monkeypatch.setattr(cluster, name, lambda: other)
    (item,) = measure_rates(views, tmp_path / "out", execution=Execution(scheduler=address))
    assert item.error.startswith("the worker tcp://127.0.0.1:")
    assert message in item.error
    assert Cache(tmp_path / "out" / ".navstream-cache").size().entries == 0


def test_items_of_one_task_each_run_side_by_side(address, tmp_path):
    def meet(own, other):
        (tmp_path / own).touch()
        wait_for((tmp_path / other).exists, 60)
        return [Record({"name": own})]

    def item(own, other, runner):
        return runner.make("", {own: own * 64}, lambda _: [Task([own], meet, (own, other))])[own].facts[
            "name"
        ]

    with TaskRunner(Cache(tmp_path), scheduler=address) as runner:
        assert dict(run_items(runner, [partial(item, *"ab"), partial(item, *"ba")])) == {0: "a", 1: "b"}


@pytest.mark.parametrize("encoder", ["x265", "aom"])
def test_a_layered_batch_has_the_bytes_of_a_local_run(
    address, views, tmp_path, in_process, compared, encoder
):
    write_panorama(views.parent / "sphere.png", 128)
    settings = Settings(mode="layered", encoder=encoder, directions=views.parent / "directions.csv")
    local = run(views.parent, tmp_path / "local", settings)
    items = run(views.parent, tmp_path / "out", settings, Execution(scheduler=address))
    assert [(item.error, item.encoded) for item in items] == [(None, item.encoded) for item in local]
    assert files_of(tmp_path / "out") == files_of(tmp_path / "local")


def test_a_worker_killed_in_mid_task_changes_no_byte(
    address, views, tmp_path, monkeypatch, in_process, quick
):
    run(views, tmp_path / "local")
    once = f"if mkdir {tmp_path}/killed; then kill -KILL $PPID; fi"
    unreliable.use(monkeypatch.setattr, unreliable.hook(tmp_path, once, after=3))
    (item,) = run(views, tmp_path / "out", execution=Execution(scheduler=address))
    assert (item.error, (tmp_path / "killed").exists()) == (None, True)
    assert files_of(tmp_path / "out") == files_of(tmp_path / "local")


def test_workers_paused_at_their_memory_limit_end_the_run_with_the_remedy(
    views, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(cluster, "STALL_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "LOOK_SECONDS", 0.05)
    with scheduler(n_workers=1, memory_limit="10MiB") as local:
        wait_for(lambda: local.scheduler.workers and not local.scheduler.running)
        (item,) = measure_rates(
            views, tmp_path / "out", execution=Execution(scheduler=local.scheduler_address)
        )
    assert "this worker is paused" in caplog.text
    assert "workers are paused (1 of 1)" in item.error
    assert "--memory-limit" in item.error
