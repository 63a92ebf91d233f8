import os
import subprocess
import sys
from pathlib import Path


def test_no_kernel_reads_or_writes_out_of_bounds():
    """The kernels are compiled anew for this, with numba's bounds checks."""
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        str(Path(__file__).with_name("test_kernels.py")),
    ]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stdout
