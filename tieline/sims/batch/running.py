"""Runs a study to its end, or from where it stopped."""

import os
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from tieline.errors import InputError
from tieline.results import batch_folder
from tieline.results.batch import Batch
from tieline.results.folder import Folder
from tieline.sims.batch.cluster import default_workers, existing_cluster, local_cluster
from tieline.sims.batch.plan import Run, plan_of
from tieline.sims.batch.study import Study, StudyLike, load_study
from tieline.sims.batch.worker_payload import build
from tieline.sims.progress import duration


def run_batch(
    study: StudyLike | Study,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    keep_results: bool = False,
    restart: bool = False,
    report: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Batch:
    """Run a study from a YAML file, a bundled study's name or a mapping, and store each run in `out` as it ends.

    Runs that `out` already holds are not repeated, unless `restart` discards them. `workers` is the number of local
    processes, one a core by default. `scheduler` is the address of an existing Dask cluster, or its `Client`.
    Bad input raises `InputError` before anything runs. A run that fails raises nothing: see `Batch.failed`.
    """
    if workers is not None and workers < 1:
        raise InputError(f"the number of workers is {workers}", "Give 1 or more.", place="--workers")
    stated, path, tell = load_study(study), Path(out), progress or (lambda news: None)
    batch_folder.check_folder(path)
    tell("checking the study")
    plan = plan_of(stated, keep_results or stated.keep_results)
    with batch_folder.opened(path) as folder:
        stored = folder.begin(plan.record, restart)
        # Draw by draw, so that a batch that is stopped early has whole pairs.
        left = sorted((run for run in plan.runs if run.key not in stored), key=lambda run: (run.seed, run.sample))
        try:
            if left:
                _execute(left, plan.payload, folder, workers, scheduler, Tally(len(plan.runs), len(left), tell))
        except (KeyboardInterrupt, InputError):
            _conclude(folder, report=False)
            raise
        tell("writing")
        return _conclude(folder, report, build() if stored else None)


class Tally:
    """Tells how far a batch is. The pace counts from its first result, which also waited for workers to start."""

    def __init__(self, total: int, left: int, tell: Callable[[str], None]) -> None:
        self.total, self.left, self.tell = total, left, tell
        self.stored_before, self.failed = total - left, 0
        self._ended, self._first_at, self._last_at = 0, 0.0, 0.0

    def count(self, failed: bool) -> None:
        self._last_at = time.monotonic()
        self._first_at = self._first_at if self._ended else self._last_at
        self._ended, self.left, self.failed = self._ended + 1, self.left - 1, self.failed + failed

    def show(self, threads: int) -> None:
        parts = [
            f"{100 * (self.total - self.left) // self.total} %",
            f"{self.total - self.left:,} of {self.total:,} runs",
        ]
        parts += [f"{self.stored_before:,} stored before"] * bool(self.stored_before)
        parts += [f"{self.failed:,} failed"] * bool(self.failed)
        if not threads:
            parts.append("waiting for workers")
        elif self._ended > threads and self.left:
            each_s = (self._last_at - self._first_at) / (self._ended - 1)
            left_s = each_s * self.left - min(time.monotonic() - self._last_at, each_s)
            parts.append(f"about {duration(left_s)} left")
        self.tell(", ".join(parts))


def _execute(
    runs: list[Run], payload: bytes, folder: batch_folder.Store, workers: int | None, scheduler: Any, tally: Tally
) -> None:
    count = min(workers or default_workers(), len(runs))
    with local_cluster(count) if scheduler is None else existing_cluster(scheduler) as cluster:
        from tieline.sims.batch.dispatch import Dispatcher

        with closing(Dispatcher(cluster, payload)) as dispatcher:
            for ended in dispatcher.results(runs):
                if ended:
                    folder.add(ended.run.key, ended.entry, ended.kept)
                    tally.count(failed="error" in ended.entry)
                tally.show(dispatcher.threads)


def _conclude(folder: batch_folder.Store, report: bool, resumed_by: str | None = None) -> Batch:
    batch = Batch._read(Folder.open(folder.path), resumed_by)
    folder.write_tables(batch.runs, batch.statistics, batch.savings)
    if report:
        batch._write_page()
    return batch
