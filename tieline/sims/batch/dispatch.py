"""Feeds runs to a cluster a few at a time, and hands back each as it ends."""

import hashlib
import pickle
import queue
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version
from typing import Any, NamedTuple

from distributed import Future, KilledWorker

from tieline.errors import InputError
from tieline.results.batch_folder import RESUME
from tieline.sims.batch.cluster import Cluster
from tieline.sims.batch.plan import Run
from tieline.sims.batch.task import forget, run_task

TASKS_PER_THREAD = 2  # one runs while the next is on its way
POLL_S = 0.5
DIED = "its worker died each time it was tried, last with no other run beside it. It may need more memory"


class Ended(NamedTuple):
    run: Run
    entry: dict[str, Any]
    kept: bytes | None


class Dispatcher:
    def __init__(self, cluster: Cluster, payload: bytes) -> None:
        self.cluster, self.payload = cluster, payload
        self.threads, self._counted_at = 0, -POLL_S
        self._names = version("tieline"), hashlib.sha256(payload).hexdigest()
        self._flying: dict[Future, Run] = {}
        self._landed: queue.SimpleQueue[Future] = queue.SimpleQueue()

    def results(self, runs: Iterable[Run]) -> Iterator[Ended | None]:
        """Also yields `None` now and then while nothing ends.

        A dying worker takes innocent runs with it, so a run fails for that only after it has killed one by itself.
        """
        waiting, suspects, deaths = deque(runs), deque[Run](), Counter[str]()
        while waiting or suspects or self._flying:
            self._look_around()
            while waiting and len(self._flying) < TASKS_PER_THREAD * self.threads:
                self._submit(waiting.popleft())
            if suspects and not waiting and not self._flying:
                self._submit(suspects.popleft())
            try:
                future = self._landed.get(timeout=POLL_S if self.threads else POLL_S / 10)
            except queue.Empty:
                yield None
                continue
            run = self._flying.pop(future)
            try:
                answer = self._answer(future)
            except KilledWorker:
                deaths[run.key] += 1
                if deaths[run.key] > 2:
                    yield Ended(run, {"error": DIED}, None)
                else:
                    (waiting if deaths[run.key] == 1 else suspects).append(run)
                continue
            if answer is None:
                self._submit(run, self.payload)
            else:
                yield Ended(run, *pickle.loads(answer))

    def close(self) -> None:
        """Leave nothing on a cluster that lives on."""
        client = self.cluster.client
        if not self.cluster.local and client.status == "running":
            with suppress(OSError, CancelledError):
                client.cancel(list(self._flying))
                client.run(forget, self._names[1], on_error="ignore", callback_timeout=5)

    def _submit(self, run: Run, payload: bytes | None = None) -> None:
        order = pickle.dumps((run.case, run.seed, None if run.point is None else run.point.tolist()))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key = f"tieline-{uuid.uuid4().hex}"
            try:
                future = self.cluster.client.submit(run_task, *self._names, order, payload, key=key, pure=False)
            except Exception:
                self._check_connection()
                raise
        self._flying[future] = run
        future.add_done_callback(self._landed.put)

    def _answer(self, future: Future) -> bytes | None:
        if self.cluster.local:
            self.cluster.local.deaths = 0
        try:
            return future.result()
        except KilledWorker:
            raise
        except (CancelledError, OSError) as error:
            self._check_connection()
            raise InputError(f"the cluster dropped a run ({error})", RESUME) from None
        except Exception as error:  # a run's own faults come back as entries
            self._check_connection()
            cure = "Give the scheduler and the workers this Python, this Tieline and what your extensions import."
            raise InputError(f"a worker cannot take the study: {error}", f"{cure} {RESUME}") from None
        finally:
            future.release()

    def _look_around(self) -> None:
        if self.threads and time.monotonic() - self._counted_at < 2 * POLL_S:
            return
        if self.cluster.local:
            self.cluster.local.check()
        self._check_connection()
        try:
            self.threads, self._counted_at = sum(self.cluster.client.nthreads().values()), time.monotonic()
        except (OSError, CancelledError):
            raise InputError("the scheduler no longer answers", RESUME) from None

    def _check_connection(self) -> None:
        if self.cluster.client.status != "running":
            raise InputError("the scheduler no longer answers", RESUME) from None
