"""Run each from the root, as in `python -m scripts.benchmarks.static`."""

import sys
from pathlib import Path

# The generated families and the local servers are those of the tests.
sys.path.append(str(Path(__file__).parents[1] / "tests"))
