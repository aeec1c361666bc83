"""Kernels run whether or not a folder can keep their compiled code."""

import os
import shutil
import subprocess
import sys

import pytest

from tieline.optimizers import kernels

TINY = """
from tieline.kernels import can_cache, kernel

@kernel
def double(x):
    return 2 * x
"""
PROGRAM = "from tieline.tiny import *; print(double(21), can_cache(), len(double.stats.cache_hits))"


@pytest.fixture
def read_only_install(tmp_path):
    """Files stand where the cache folders would be made, which stops even a user who may write anywhere."""
    package = tmp_path / "tieline"
    package.mkdir()
    shutil.copy(kernels.__file__, package)
    (package / "tiny.py").write_text(TINY)
    for blocker in package / "__init__.py", package / "__pycache__", tmp_path / "home":
        blocker.touch()
    return tmp_path


def run_in(folder, **settings):
    home = str(folder / "home")
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": home, "XDG_CACHE_HOME": home, **settings}
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)


@pytest.mark.skipif(os.name != "posix", reason="Windows does not take the home from the environment")
def test_a_read_only_install_with_no_home_runs_and_says_how_to_cache(read_only_install):
    ran = run_in(read_only_install)
    assert ran.stdout.split() == ["42", "False", "0"]
    assert "NUMBA_CACHE_DIR" in ran.stderr


def test_the_folder_that_the_notice_asks_for_keeps_the_kernels(read_only_install):
    cache = str(read_only_install / "cache")
    first = run_in(read_only_install, NUMBA_CACHE_DIR=cache)
    second = run_in(read_only_install, NUMBA_CACHE_DIR=cache)
    assert "This happens once" in first.stderr
    assert second.stdout.split() == ["42", "True", "1"]
    assert "Compiling" not in second.stderr
