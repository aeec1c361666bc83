"""Runs one task in a process of its own, on another core.

`multiprocessing` would import the user's script again in that process, and so run it twice unless it is guarded.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from tieline.agents.roster import Roster
from tieline.grid.system import System
from tieline.optimizers.kernels import thread_count

T = TypeVar("T")

# Microgrids and ten times the units, times the steps: from here on a second process gains more than its start costs.
WORTH_A_PROCESS = 10_000


def is_worth_a_process(system: System, roster: Roster) -> bool:
    """Never with a user's class, which may keep a state that another process would not share."""
    size = sum(1 + 10 * len(m.generators) for m in system.microgrids) * system.clock.steps
    return size >= WORTH_A_PROCESS and thread_count() > 1 and roster.is_built_in


class Background(Generic[T]):
    def __init__(self, function: Callable[..., T], *arguments: Any) -> None:
        self._task = function, arguments
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """If it was not started, or no process is to be had, `result` does the task here."""
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "TIELINE_THREADS": "1"}
        command = [sys.executable, "-P", "-m", __name__]
        try:
            task = pickle.dumps(self._task)
            # In a session of its own, Ctrl-C reaches only this process, which then ends the other.
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=variables,
                start_new_session=True,
            )  # fmt: skip
            assert self._process.stdin
            with self._process.stdin as pipe:
                pipe.write(task)
        except (OSError, pickle.PicklingError):
            self.stop()

    def result(self) -> T:
        """A task that failed there is done again here, where its error can be seen."""
        if self._process and self._process.stdout:
            answer = self._process.stdout.read()
            if self._process.wait() == 0:
                return pickle.loads(answer)
        function, arguments = self._task
        return function(*arguments)

    def stop(self) -> None:
        if self._process:
            with self._process as process:
                process.kill()
            self._process = None


if __name__ == "__main__":
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    task, its_arguments = pickle.loads(sys.stdin.buffer.read())
    pickle.dump(task(*its_arguments), answers)
    answers.flush()
