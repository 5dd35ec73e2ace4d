import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import platformdirs
import pytest
from jit import loops

from navstream.jit import builder, kernels, machine_code

OFFSETS = np.array([10, 20], np.int16)


def scale(values, function=loops.scale_rows, offsets=OFFSETS):
    state = np.zeros(1, loops.STATE)
    result = function(values, loops.Scale(0.5, True, (offsets, 7)), state[0])
    assert (result, state["calls"]) == (values.size - 7, 1)


@pytest.fixture
def only_kernel(monkeypatch):
    monkeypatch.setattr(kernels, "_KERNELS", [])
    return kernels.Kernel(loops.scale_rows.function)


def test_arrays_of_any_layout_are_read_and_written():
    frozen = np.frombuffer(OFFSETS.tobytes(), np.int16)
    for cut in (lambda a: a[:2], lambda a: a[::2, ::-1], lambda a: a.T[:2], lambda a: a[:2, :0]):
        values, expected = np.arange(16.0).reshape(4, 4), np.arange(16.0).reshape(4, 4)
        cut(expected)[...] = OFFSETS[:, None] - cut(expected) / 2
        scale(cut(values), offsets=frozen)
        assert np.array_equal(values, expected)


@pytest.mark.parametrize("values", [np.zeros((2, 2), np.float32), np.zeros(4), np.zeros((2, 2), ">f8")])
def test_an_array_of_another_type_is_refused(values):
    with pytest.raises(TypeError, match="a kernel takes"):
        scale(values)


def test_a_compiled_kernel_runs_without_numba():
    scale(np.zeros((2, 2)))
    code = "import sys, jit.test_kernels as t; t.scale(t.np.zeros((2, 2))); sys.exit('numba' in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": ":".join(sys.path)}, check=True
    )


def test_a_damaged_file_is_compiled_again_and_checks_its_bounds_if_asked(tmp_path, monkeypatch, only_kernel):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    monkeypatch.setattr(machine_code, "_digest", machine_code._digest.__wrapped__)
    (tmp_path / "navstream").mkdir()
    file = tmp_path / "navstream" / machine_code.file_name(only_kernel.function)
    file.write_bytes(machine_code.with_checksum(b"machine code")[:-1])
    scale(np.zeros((2, 2)), only_kernel)
    assert file.stat().st_size > 500
    with pytest.raises(RuntimeError, match="scale_rows"):
        scale(np.zeros((3, 2)), only_kernel)


def test_an_edit_beside_a_kernel_retires_its_file(tmp_path):
    folder = shutil.copytree(Path(loops.__file__).parent, tmp_path / "copy")
    before = machine_code._digest.__wrapped__(folder)
    assert before == machine_code._digest(Path(loops.__file__).parent)
    (folder / "constants.py").write_text("SIZE = 4")
    assert machine_code._digest.__wrapped__(folder) != before


def test_a_kernel_still_runs_if_the_compiler_cannot(tmp_path, monkeypatch, caplog, only_kernel):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    scale(values := np.ones((2, 1)), only_kernel)
    assert values.tolist() == [[9.5], [19.5]]
    assert "each run compiles it" in caplog.text


@pytest.mark.parametrize("mode", [0o700, 0o777])
def test_a_read_only_install_and_home_leave_only_a_private_temporary_folder(tmp_path, monkeypatch, mode):
    """A file in a folder's place stops even root."""
    (tmp_path / "__pycache__").touch()
    (folder := tmp_path / f"navstream-compiled-{os.getuid()}").mkdir()
    folder.chmod(mode)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(machine_code, "__file__", str(tmp_path / "machine_code.py"))
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "__pycache__")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert list(filter(builder._is_writable, machine_code.folders())) == [folder] * (mode == 0o700)
    if mode != 0o700:
        assert "set NUMBA_CACHE_DIR" in builder.build([loops.scale_rows.function])
