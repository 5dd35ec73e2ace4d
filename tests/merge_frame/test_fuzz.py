import hashlib
import os
import subprocess
import sys
from pathlib import Path

from navstream import merge_frame


def test_damaged_frames_stay_in_bounds(cache):
    sources = sorted(Path(merge_frame.__file__).parent.glob("*.py"))
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    settings = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(cache.mkdir("bounds-checked") / version),
        "NUMBA_OPT": "1",  # these two make it quicker to compile
        "NUMBA_LOOP_VECTORIZE": "0",
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    command = [sys.executable, "-m", "merge_frame.fuzz", "15"]
    result = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout) > 100
