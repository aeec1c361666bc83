import signal
import subprocess
import sys

import pytest

import tieline
from tests.networks import random_network
from tieline.agents.outcome import Limits
from tieline.market.solver import SolverError, new_highs

# A market split problem: a few dozen binaries that take any solver hours.
ENDLESS = """
import numpy as np
from tieline.market.program import Program

weights = np.random.default_rng(0).integers(100, size=(6, 50))
program = Program()
chosen = program.columns(50, 0, 1, integer=True)
for row in weights:
    program.put(program.rows(1, row.sum() // 2, row.sum() // 2), chosen, row)
try:
    import threading
    threading.Timer(0.5, print, ["solving"], {"flush": True}).start()
    program.matrices().solve()
except KeyboardInterrupt:
    print("stopped")
"""


def test_an_option_that_highs_refuses_is_an_error():
    with pytest.raises(SolverError, match="no_such_option"):
        new_highs(no_such_option=1)
    with pytest.raises(SolverError, match="time_limit"):
        new_highs(time_limit=-1.0)


@pytest.mark.skipif(sys.platform == "win32", reason="a signal cannot be sent to one process there")
def test_ctrl_c_stops_a_milp():
    restored = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with subprocess.Popen([sys.executable, "-c", restored + ENDLESS], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "solving\n"
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "stopped\n"
        finally:
            child.kill()
    assert child.returncode == 0


def test_limits_know_that_a_share_of_their_time_ran_out():
    limits = Limits(deadline=1e18)
    assert limits.within(1).seconds_left
    assert not limits.ended_a_search
    assert not limits.within(0).seconds_left
    assert limits.ended_a_search


@pytest.mark.parametrize(("command", "seconds"), [(tieline.run, 0), (tieline.run_central, 3)])
def test_a_time_limit_that_ends_a_search_is_noted(command, seconds):
    hard = random_network(44, 3, 15, vehicles=10)  # minutes do not close its gap
    try:
        notes = command(hard, time_limit_s=seconds).notes
    except SolverError as error:  # a slow machine may find no schedule at all
        notes = [str(error)]
    assert any("time limit" in note for note in notes)
    assert not any("time limit" in note for note in command("lv-benchmark", time_limit_s=1000).notes)
