"""Numba's cache, as a new process meets it. The kernel and what it reads lie in two files."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import navstream

LOOP = """
from navstream.kernels import kernel
from parts import scaled

@kernel
def answer(value):
    return scaled(value)
"""
PARTS = """
from navstream.kernels import subroutine

FACTOR = {}

@subroutine
def scaled(value):
    return FACTOR * value
"""
CALL = "import loop; print('answer', loop.answer(7))"
FORBID_EXECUTABLE_MEMORY = "import ctypes, sys; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) and sys.exit(77)"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)
    (tmp_path / "parts.py").write_text(PARTS.format(2))
    return tmp_path


def python(folder, code=CALL, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"PYTHONPATH": str(Path(navstream.__file__).parents[1]), "NUMBA_DEBUG_CACHE": "1"}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.run(command, cwd=folder, env=environment | variables, capture_output=True, text=True)


def test_code_is_compiled_once_for_all_processes_and_kept_until_a_file_beside_it_changes(folder):
    with ThreadPoolExecutor(2) as threads:
        outputs = [each.stdout for each in threads.map(python, [folder, folder])]
    assert all("answer 14" in output for output in outputs)
    assert "".join(outputs).count("data saved") == "".join(outputs).count("data loaded") == 1
    (folder / "parts.py").write_text(PARTS.format(3))
    assert "answer 21" in python(folder).stdout


def test_a_damaged_file_is_replaced_and_an_unusable_one_is_done_without(folder):
    python(folder)
    (data,), (index,) = (folder.glob(f"__pycache__/*.{suffix}") for suffix in ("nbc", "nbi"))
    data.write_bytes(data.read_bytes()[:100])
    (lock := data.with_name("answer.lock")).unlink(missing_ok=True)
    lock.mkdir()
    repaired = python(folder)
    assert "answer 14" in repaired.stdout and not repaired.stderr and data.stat().st_size > 100
    index.unlink()
    index.mkdir()  # unlike another user's file, this stops even root
    refused = python(folder)
    assert "answer 14" in refused.stdout
    assert str(index.parent) in refused.stderr and "set NUMBA_CACHE_DIR" in refused.stderr


def test_a_read_only_install_and_no_home_folder_only_slow_the_start(folder):
    (folder / "__pycache__").touch()
    nowhere = str(folder / "loop.py" / "home")
    result = python(folder, HOME=nowhere, XDG_CACHE_HOME=nowhere)
    assert "answer 14" in result.stdout
    (warning,) = result.stderr.splitlines()
    assert "set NUMBA_CACHE_DIR" in warning


def test_a_system_that_forbids_executable_memory_is_named_as_the_cause(folder):
    case = Path(__file__).parents[1] / "optimize" / "cases" / "grid_2x2"
    command = f"from navstream.cli.main import main; sys.exit(main(['evaluate', {str(case)!r}]))"
    if sys.platform != "linux":
        pytest.skip("only Linux can forbid it for one process")
    result = python(folder, f"{FORBID_EXECUTABLE_MEMORY}; {command}")
    if result.returncode == 77:
        pytest.skip("this Linux cannot forbid it for one process")
    assert result.returncode == 1
    assert "allow this process executable memory" in result.stderr and "Traceback" not in result.stderr
