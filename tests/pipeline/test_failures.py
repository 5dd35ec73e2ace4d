"""Whatever stops a run, the next one ends with the files of a clean run."""

import errno
import os
import signal
import subprocess
import sys
from itertools import count

import psutil
import pytest
import unreliable
from tiny import files_of, make_item, script, start, wait_for, write_light_field

from navstream import Execution, NavstreamError, Settings, measure_rates, run, verify
from navstream.io.ffmpeg_binary import find_ffmpeg
from navstream.io.process import is_alive

BRIEF = {"strategy": "start-point", "no_baselines": True}
BRIEFLY = "--strategy", "start-point", "--no-baselines"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_light_field(tmp_path_factory.mktemp("source") / "views", 2, 3, 64, 64)


@pytest.fixture(scope="module")
def clean(source, tmp_path_factory):
    output = tmp_path_factory.mktemp("clean")
    (item,) = run(source, output, Settings(**BRIEF), Execution(jobs=1))
    return item.encoded, files_of(output)


def cached(output):
    return len(list(output.glob(".navstream-cache/*/*.navstream")))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_leaves_no_process_and_resumes(source, clean, tmp_path, monkeypatch, in_process, stop):
    monkeypatch.setenv("PYTHONPATH", unreliable.PYTHONPATH, prepend=":")
    output = tmp_path / "out"
    hook = unreliable.hook(tmp_path, f"touch {tmp_path}/stuck; exec sleep 300", after=3)
    command = sys.executable, unreliable.__file__, hook, "run", source, "-o", output, "--jobs", "2", *BRIEFLY
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: (tmp_path / "stuck").exists() and cached(output))
    descendants = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(stop)
    _, errors = process.communicate(timeout=60)
    wait_for(lambda: not any(map(is_alive, descendants)), 20)
    if stop == signal.SIGINT:
        assert process.returncode == 130
        assert "Traceback" not in errors
        assert "run the same command again to resume" in errors
    assert 0 < make_item(source, output, **BRIEF).encoded < clean[0]
    assert files_of(output) == clean[1]


@pytest.mark.parametrize(
    ("fault", "message"),
    [("echo out of luck >&2; kill -SEGV $$", "out of luck"), ("kill -KILL $PPID", "a worker was lost")],
)
def test_a_crash_fails_the_item_and_a_rerun_resumes(
    source, clean, tmp_path, monkeypatch, request, fault, message
):
    with monkeypatch.context() as patch:
        once = f"if mkdir {tmp_path}/crashed; then {fault}; fi"
        unreliable.use(patch.setattr, unreliable.hook(tmp_path, once, after=3))
        failed, following = measure_rates(
            source, tmp_path / "sweep", Settings(**BRIEF), Execution(jobs=1), qps=[28, 30]
        )
    assert message in failed.error
    assert not failed.bad_input
    assert following.status == "ok"  # the next item got sound workers
    request.getfixturevalue("in_process")
    item = make_item(source, tmp_path / "out", tmp_path / "sweep/.navstream-cache", **BRIEF)
    assert item.encoded < clean[0]
    assert files_of(tmp_path / "out") == clean[1]


def test_an_encoder_that_hangs_or_floods(tmp_path, in_process, quick):
    source = write_light_field(tmp_path / "views", 2, 2, 16, 16)

    def attempt(name, fault, timeout=None):
        body = f'case "$*" in *libvvenc*) {fault};; esac\nexec "{find_ffmpeg()}" "$@"'
        settings = Settings(
            encoder="vvenc", encoder_binary=script(tmp_path / "ffmpeg", body), qp=45, views="0:1,0:2", **BRIEF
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
    store = make_item(source, output, qp=40, **BRIEF).store
    old, failures = (store / "manifest.json").read_bytes(), 0

    for room in count(3):  # each attempt gets a little further
        writes = count()

        def limited(descriptor, room=room, writes=writes):
            if next(writes) >= room:
                raise OSError(errno.ENOSPC, "No space left on device")
            fsync(descriptor)

        monkeypatch.setattr(os, "fsync", limited)
        try:
            error = run(source, output, Settings(**BRIEF))[0].error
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
    processes = [start("run", source, "-o", tmp_path, "--jobs", 1, *BRIEFLY) for _ in range(2)]
    errors = "".join(process.communicate(timeout=200)[1] for process in processes)
    assert [process.returncode for process in processes] == [0, 0]
    assert "up to date" in errors
    assert files_of(tmp_path) == clean[1]
