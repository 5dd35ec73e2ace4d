"""Machines that are short of something: a writable folder, a character set, memory or patience."""

import errno
import io
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from tiny import cli, write_light_field

import navstream
from navstream.cli.main import main
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import NOWHERE, START, Navigation
from navstream.optimize import memory, recursion, solve
from navstream.rates.structure import Frame
from navstream.rates.table import RateTable

CASE = Path(__file__).parents[1] / "optimize" / "cases" / "grid_2x2"
ROOT = Path(navstream.__file__).parents[1]


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_console_that_is_not_utf8_is_given_escapes(tmp_path, monkeypatch, encoding):
    source = write_light_field(tmp_path / "棋盘", 2, 2, 16, 16)
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(["run", str(source), "-o", str(tmp_path / "out"), "--dry-run"]) == 0
    assert rb"\u68cb\u76d8" in console.buffer.getvalue()


@pytest.mark.parametrize("command", ["run", "optimize"])
def test_a_read_only_folder_is_refused_with_the_remedy(grid, tmp_path, capsys, monkeypatch, command):
    def refuse(**options):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # permissions would not stop root
    words = [grid, "-o", tmp_path] if command == "run" else [CASE, "--lambda", 1, "-o", tmp_path / "a.json"]
    assert cli(capsys, command, *words, status=2)["error"] == (
        f"{tmp_path}: cannot use it as a folder to write in: Read-only file system; "
        "choose another place, or change its permissions"
    )


def test_an_interrupted_optimize_promises_nothing(capsys, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(solve, "optimize_structure", interrupt)
    assert cli(capsys, "optimize", CASE, "--lambda", 1, status=130) == {"error": "interrupted"}


def test_a_cost_is_the_same_when_it_stops_to_listen_for_an_interrupt(capsys, monkeypatch):
    whole = cli(capsys, "evaluate", CASE)
    monkeypatch.setattr(recursion, "STATES_A_CALL", 100)
    assert cli(capsys, "evaluate", CASE) == whole


def ring(units):
    names = [f"u{number}" for number in range(units)]
    onward = [{(unit - 1) % units: 0.5, (unit + 1) % units: 0.5} for unit in range(units)]
    moves = {(before, unit): onward[unit] for unit in range(units) for before in (NOWHERE, *onward[unit])}
    table = RateTable.of_frames({name: (name,) for name in names}, {Frame("I", name): 8 for name in names})
    return table, Navigation.from_moves(names, moves | {START: {0: 1.0}})


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_a_problem_too_large_for_the_memory_is_refused_before_it_is_begun(monkeypatch, mode):
    monkeypatch.setattr(memory, "free_bytes", lambda: 50e6)
    monkeypatch.setattr(solve, "Problem", None)
    model = navstream.CostModel(mode, lifetime=Lifetime(2048, 4096))
    message = r"2,000 units .* 4,096 switches need about 0\.\d+ GB more memory, and 0\.05 GB is free; lower"
    with pytest.raises(navstream.InputError, match=message):
        navstream.optimize_structure(*ring(2000), 0.1, model)


def test_layered_mode_simulates_such_a_problem_in_little_memory(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 50e6)
    (table, navigation), model = ring(2000), navstream.CostModel("layered", lifetime=Lifetime(400, 800))
    cost = navstream.evaluate(
        table, navigation, navstream.Structure(frozenset(table.units), frozenset()), model
    )
    units_seen = np.sqrt(8 * 400 / np.pi)  # by a random walk of 400 steps
    assert cost.transmission_bits == pytest.approx(8 * units_seen, rel=0.02) and cost.estimated


def test_memory_that_runs_out_all_the_same_is_explained(capsys, monkeypatch):
    monkeypatch.setattr(solve, "Problem", lambda *_: np.empty(1 << 60, np.uint8))
    error = cli(capsys, "optimize", CASE, "--lambda", 1, status=2)["error"]
    assert "rates.csv" in error
    assert "need more memory than is free; lower --max-lifetime" in error


@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/job/step", "job/memory.max"), ("4:memory:/job/step", "memory/job/memory.limit_in_bytes")],
)
def test_a_jobs_memory_limit_counts(tmp_path, monkeypatch, line, file):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("1000\n")
    (tmp_path / "own").write_text(f"1:cpu:/\n{line}\n")
    monkeypatch.setattr(memory, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "GROUPS", tmp_path)
    assert memory.free_bytes() == 0
    (tmp_path / file).write_text("max\n")
    assert memory.free_bytes() > 1e6


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_a_grid_that_would_take_hours_is_refused_before_anything_is_encoded(tmp_path, capsys, mode):
    source = write_light_field(tmp_path / "views", 26, 27, 2, 2)
    words = "run", source, "-o", tmp_path / "out", "--mode", mode, "--max-lifetime", 4096
    (item,) = cli(capsys, *words, status=2)["items"]
    assert "use --mode layered" in item["error"] and "--max-lifetime to 3846" in item["error"]
    assert item["encoded"] == 0


def test_ctrl_c_while_the_command_loads_gives_no_traceback():
    interrupted = (
        "import runpy, sys\n"
        "def interrupt(event, details):\n"
        "    if event == 'import' and details[0] == 'argparse':\n"
        "        raise KeyboardInterrupt\n"
        "sys.addaudithook(interrupt)\n"
        "runpy.run_module('navstream', run_name='__main__')"
    )
    ended = subprocess.run([sys.executable, "-c", interrupted], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, "navstream: interrupted\n")
