from contextlib import suppress

import psutil
import pytest
from tiny import script

from navstream.errors import EncoderError
from navstream.io import process
from navstream.io.process import find_program, run_process


def test_a_failure_shows_the_status_the_command_and_the_last_words(tmp_path):
    program = script(tmp_path / "my encoder", 'seq 1000; echo "bad $1" >&2; exit 3')
    with pytest.raises(EncoderError) as caught:
        run_process([str(program), "$(a; b)"], 10)
    lines = str(caught.value).splitlines()
    assert lines[:2] == ["my encoder exited with status 3", f"$ '{program}' '$(a; b)'"]
    assert lines[-1] == "bad $(a; b)"
    assert len(lines) < 20


def test_a_crash_is_named(tmp_path):
    with pytest.raises(EncoderError, match="killed by signal 11"):
        run_process([str(script(tmp_path / "encoder", "kill -SEGV $$"))], 10)


def test_a_hang_ends_with_everything_that_it_started(tmp_path):
    program = script(tmp_path / "encoder", f"sleep 100 & echo $! > {tmp_path}/pid; wait")
    with pytest.raises(EncoderError, match=r"did not finish in 1 s"):
        run_process([str(program)], 1)
    pid = int((tmp_path / "pid").read_text())
    with suppress(psutil.NoSuchProcess):  # it may be reaped at any moment
        assert psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_a_flood_neither_blocks_nor_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "KEPT_OUTPUT_BYTES", 1000)
    output = run_process([str(script(tmp_path / "encoder", "head -c 50000000 /dev/zero >&2; echo done"))], 60)
    assert len(output) == 1000
    assert output.endswith("done\n")


def test_an_option_beats_the_environment_which_beats_the_path(tmp_path, monkeypatch):
    option, variable, on_path = (str(script(tmp_path / name, "")) for name in "abc")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_program(None, "ENCODER_FOR_TEST", ["missing", "c"]) == on_path
    monkeypatch.setenv("ENCODER_FOR_TEST", variable)
    assert find_program(None, "ENCODER_FOR_TEST", ["c"]) == variable
    assert find_program(option, "ENCODER_FOR_TEST", ["c"]) == option
