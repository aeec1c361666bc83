"""The Dask cluster of a batch: the user's, or one of its own on loopback."""

import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tieline.errors import InputError
from tieline.sims.batch.worker import CANNOT_START, LOOPBACK, SCHEDULER_FILE

if TYPE_CHECKING:
    from distributed import Client

CONNECT_S = 10
LIBRARY_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
SCHEDULER_SETTINGS: dict[str, Any] = {
    "distributed.scheduler.allowed-failures": 0,  # the dispatcher decides what to try again
    "distributed.scheduler.worker-ttl": None,  # a long solve may keep a worker from answering
    "distributed.scheduler.http.routes": [],
    "distributed.worker.profile.enabled": False,
}


class LocalWorkers:
    """Worker processes. One that dies is replaced, and none outlives the batch, even if that is killed."""

    def __init__(self, count: int, scratch: Path) -> None:
        from dask.system import CPU_COUNT

        self._command = [sys.executable, "-P", "-m", "tieline.sims.batch.worker", str(os.getpid()), str(scratch)]
        self._environment = {"TIELINE_THREADS": str(max(CPU_COUNT // count, 1)), **os.environ}
        self._environment |= dict.fromkeys(LIBRARY_THREADS, "1")
        self._environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        self._lock, self._closed, self._cannot_start = threading.Lock(), False, False
        self.deaths = 0  # since a task last ended
        self._processes = [self._start() for _ in range(count)]
        for slot in range(count):
            threading.Thread(target=self._keep_alive, args=(slot,), daemon=True).start()

    def check(self) -> None:
        if self._cannot_start or self.deaths > 4 * len(self._processes):
            cure = "See their messages above, and try fewer --workers if memory is short. Stored runs are kept."
            raise InputError("the workers stop as soon as they start", cure)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._processes:
            process.kill()  # it holds nothing of value: every finished run is with the batch
        for process in self._processes:
            process.wait()

    def _start(self) -> subprocess.Popen[bytes]:
        # In a group of its own, a worker does not hear the terminal's Ctrl-C.
        return subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            env=self._environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def _keep_alive(self, slot: int) -> None:
        while True:
            exit_code = self._processes[slot].wait()
            with self._lock:
                self._cannot_start |= exit_code == CANNOT_START
                if self._closed or self._cannot_start:
                    return
                self.deaths += 1
                self._processes[slot] = self._start()


@dataclass(frozen=True)
class Cluster:
    client: "Client"
    local: LocalWorkers | None = None


def default_workers() -> int:
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


@contextmanager
def local_cluster(workers: int) -> Iterator[Cluster]:
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tieline-", ignore_cleanup_errors=True)))
        local = LocalWorkers(workers, scratch)
        stack.callback(local.close)
        import dask
        from distributed import Client, LocalCluster

        options = {
            "dashboard": False,
            "dashboard_address": f"{LOOPBACK}:0",
            "scheduler_file": str(scratch / SCHEDULER_FILE),
        }
        with dask.config.set(SCHEDULER_SETTINGS):
            scheduler = LocalCluster(
                n_workers=0, host=LOOPBACK, dashboard_address=None, silence_logs=logging.CRITICAL,
                scheduler_kwargs=options,
            )  # fmt: skip
        stack.enter_context(scheduler)
        stack.callback(local.close)  # before the scheduler goes, or they would be started again
        yield Cluster(stack.enter_context(Client(scheduler, set_as_default=False)), local)


@contextmanager
def existing_cluster(scheduler: Any) -> Iterator[Cluster]:
    """`scheduler` is an address, a Dask cluster, or a client, which is left open."""
    from distributed import Client
    from distributed.utils import silence_logging_cmgr

    if isinstance(scheduler, Client):
        yield Cluster(scheduler)
        return
    cure = "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
    if isinstance(scheduler, str) and not scheduler.rpartition("://")[2].rpartition(":")[0]:
        raise InputError(f"'{scheduler}' is not a host and a port", cure, place="--scheduler")
    # A lost scheduler is told in one error, which Dask's own tracebacks would bury.
    with silence_logging_cmgr(logging.CRITICAL):
        try:
            client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no scheduler answers at {scheduler} ({error})", cure, place="--scheduler") from None
        try:
            yield Cluster(client)
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_S)
