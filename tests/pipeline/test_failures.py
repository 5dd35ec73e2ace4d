"""Whatever stops a run, the next one ends with the files of a clean run."""

import errno
import os
import signal
import subprocess
import sys
import time
from itertools import count

import psutil
import pytest
from tiny import files_of, make_item, script, start, write_light_field

from navstream import Execution, NavstreamError, Settings, run, verify
from navstream.encode.ffmpeg_binary import find_ffmpeg


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_light_field(tmp_path_factory.mktemp("source") / "views", 3, 3, 64, 64)


@pytest.fixture(scope="module")
def clean(source, tmp_path_factory):
    output = tmp_path_factory.mktemp("clean")
    (item,) = run(source, output, execution=Execution(jobs=1))
    return item.encoded, files_of(output)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def cached(output):
    return len(list(output.glob(".navstream-cache/*/*.navstream")))


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def unreliable_ffmpeg(folder, fault, after=8):
    """The real FFmpeg, until it has been called a few times."""
    body = f"echo >> {folder}/calls\nif [ $(wc -l < {folder}/calls) -gt {after} ]; then {fault}; fi\n"
    return str(script(folder / "ffmpeg", f'{body}exec "{find_ffmpeg()}" "$@"'))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_leaves_no_process_and_resumes(source, clean, tmp_path, in_process, stop):
    output = tmp_path / "out"
    ffmpeg = unreliable_ffmpeg(tmp_path, f"touch {tmp_path}/stuck; exec sleep 300")
    process = start("run", source, "-o", output, "--jobs", 2, env=os.environ | {"NAVSTREAM_FFMPEG": ffmpeg})
    wait_for(lambda: (tmp_path / "stuck").exists() and cached(output))
    descendants = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(stop)
    _, errors = process.communicate(timeout=60)
    wait_for(lambda: not any(map(alive, descendants)), 20)
    if stop == signal.SIGINT:
        assert process.returncode == 130
        assert "Traceback" not in errors
    assert 0 < make_item(source, output).encoded < clean[0]
    assert files_of(output) == clean[1]


@pytest.mark.parametrize(
    ("fault", "message"),
    [("echo out of luck >&2; kill -SEGV $$", "out of luck"), ("kill -KILL $PPID", "a worker was lost")],
)
def test_a_crash_fails_the_item_and_a_rerun_resumes(source, clean, tmp_path, monkeypatch, fault, message):
    with monkeypatch.context() as patch:
        patch.setenv(
            "NAVSTREAM_FFMPEG", unreliable_ffmpeg(tmp_path, f"rm {tmp_path}/calls; {fault}", after=3)
        )
        failed, following = run(source, tmp_path / "sweep", execution=Execution(jobs=1), qps=[28, 30])
    assert message in failed.error
    assert not failed.bad_input
    assert following.encoded > 0  # the next item got sound workers
    (item,) = run(source, tmp_path / "out", execution=Execution(cache=tmp_path / "sweep/.navstream-cache"))
    assert item.encoded < clean[0]
    assert files_of(tmp_path / "out") == clean[1]


def test_an_encoder_that_hangs_or_floods(tmp_path, in_process):
    source = write_light_field(tmp_path / "views", 2, 2, 16, 16)

    def attempt(name, fault, timeout=None):
        body = f'case "$*" in *libvvenc*) {fault};; esac\nexec "{find_ffmpeg()}" "$@"'
        settings = Settings(
            encoder="vvenc", encoder_binary=script(tmp_path / "ffmpeg", body), qp=45, views="0:1,0:2"
        )
        return run(source, tmp_path / name, settings, Execution(timeout_seconds=timeout))[0]

    assert "did not finish in 0.3 s" in attempt("out", "sleep 300", 0.3).error
    assert attempt("out", "head -c 5000000 /dev/zero >&2").status == attempt("clean", ":").status == "ok"
    assert files_of(tmp_path / "out") == files_of(tmp_path / "clean")


def test_x265_that_hangs_takes_its_worker_down(tmp_path):
    source = write_light_field(tmp_path / "views", 2, 2, 640, 480)
    (item,) = run(source, tmp_path / "out", execution=Execution(jobs=1, timeout_seconds=0.001))
    assert "crashed or hung" in item.error


def test_a_full_disk_at_any_point_leaves_a_store_that_plays(source, clean, tmp_path, monkeypatch, in_process):
    output, fsync = tmp_path / "out", os.fsync
    store = make_item(source, output, qp=40).store
    old, failures = (store / "manifest.json").read_bytes(), 0

    for room in count(3):  # each attempt gets a little further
        writes = count()

        def limited(descriptor, room=room, writes=writes):
            if next(writes) >= room:
                raise OSError(errno.ENOSPC, "No space left on device")
            fsync(descriptor)

        monkeypatch.setattr(os, "fsync", limited)
        try:
            error = run(source, output)[0].error
        except NavstreamError as raised:
            error = str(raised)
        if error is None:
            break
        failures += 1
        assert "No space left on device" in error
        assert (store / "manifest.json").read_bytes() in (old, clean[1]["views/manifest.json"])
        assert verify(store, viewers=2).problems == ()
    assert failures > 5
    assert files_of(output) == clean[1]


def test_two_runs_on_one_output_folder(source, clean, tmp_path):
    processes = [start("run", source, "-o", tmp_path, "--jobs", 2) for _ in range(2)]
    errors = "".join(process.communicate(timeout=200)[1] for process in processes)
    assert [process.returncode for process in processes] == [0, 0]
    assert "up to date" in errors
    assert files_of(tmp_path) == clean[1]


def test_dask_gives_the_same_bytes_though_a_worker_is_killed(source, clean, tmp_path):
    distributed = pytest.importorskip("distributed")
    output, processes = tmp_path / "out", []

    def dask(*words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        dask(
            "scheduler",
            "--port",
            "0",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            "scheduler.json",
        )
        with distributed.Client(scheduler_file=tmp_path / "scheduler.json", set_as_default=False) as client:
            address = client.scheduler.address
            for _ in range(2):
                dask("worker", address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
            client.wait_for_workers(2, timeout=120)
        processes.append(start("run", source, "-o", output, "--scheduler", address))
        wait_for(lambda: cached(output) >= 3)
        processes[1].kill()
        assert not (output / "views" / "manifest.json").exists()
        errors = processes[-1].communicate(timeout=200)[1]
        assert processes[-1].returncode == 0, errors
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert files_of(output) == clean[1]
