"""Compiling and caching, on toy kernels that take a second."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from dsvrp.heuristics.alns import kernels
from support.commands import DSVRP

TOY = Path(__file__).parents[1] / "support" / "toy_kernels.py"
RULES, TRAFFIC = "-4 2.0 10.0", "-4 -1.0 20.0"


@pytest.fixture
def start(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    return lambda *words: subprocess.Popen(
        [sys.executable, TOY, *words], env=env, stdout=subprocess.PIPE, text=True
    )


def printed(process):
    return process.communicate()[0].splitlines()


def test_kernels_mean_the_same_without_numbas_private_parts(start):
    assert printed(start("public", "rules", "traffic")) == [RULES, TRAFFIC, "compiled 2 without"]


def test_variants_compiled_at_once_are_both_kept_and_a_damaged_one_is_made_anew(start, tmp_path):
    for process in [start("rules"), start("traffic")]:
        assert printed(process)[-1] == "compiled 1 with"
    damaged, _ = tmp_path.glob("kernels/*/*")
    damaged.write_bytes(damaged.read_bytes()[:100])
    assert printed(start("rules", "traffic")) == [RULES, TRAFFIC, "compiled 1 with"]
    assert printed(start("rules", "traffic")) == [RULES, TRAFFIC, "compiled 0 with"]


def test_compiling_ahead_is_refused_where_nothing_can_be_kept(tmp_path):
    (tmp_path / "file").touch()
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file")}
    finished = subprocess.run([*DSVRP, "compile"], env=env, capture_output=True, text=True)
    assert (finished.returncode, "no cache folder is writable" in finished.stderr) == (2, True)


def test_kernels_import_nothing_that_the_caches_name_leaves_out():
    sources = set(Path(kernels.__file__).parent.rglob("*.py"))
    imported = {
        alias.name
        for source in sources
        if source.parent.name != "compiler"
        for node in ast.walk(ast.parse(source.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("dsvrp")
        if not node.module.startswith(kernels.__name__)
        for alias in node.names
    }
    assert imported == {"Replay"}
