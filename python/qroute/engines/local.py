"""Where tasks run: local processes, or the caller's executor."""

import os
import time
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from qroute.engines.batch import Task, run_batch
from qroute.engines.pool import Pool

_LOOK_SECONDS = 1


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class EngineError(OSError):
    """No task can run until the user mends something."""


class Engine:
    """An executor that belongs to the caller, who also shuts it down."""

    def __init__(self, executor: Executor, workers: int) -> None:
        self.executor, self._workers = executor, workers

    def workers(self) -> int:
        """Asked every few seconds at least, so an engine can look after them here."""
        return self._workers

    def submit(self, batch: Sequence[Task]) -> Future[Any]:
        try:
            return self.executor.submit(run_batch, batch)
        except BrokenExecutor:
            raise EngineError("the executor is broken: run again with a new one") from None

    def outcomes(self, future: Future[Any]) -> list[Any]:
        """Any error but an `EngineError` means that the batch's worker was lost."""
        if future.cancelled():
            raise EngineError("the workers are gone: run again")
        outcomes: list[Any] = future.result()
        return outcomes

    def cancel(self, future: Future[Any]) -> None:
        future.cancel()

    def close(self) -> None:
        pass


class Processes(Engine):
    executor: Pool

    def __init__(self, workers: int) -> None:
        super().__init__(Pool(workers), workers)
        self._next_look = 0.0

    def workers(self) -> int:
        if time.monotonic() > self._next_look:
            self.executor.kill_suspended()
            self._next_look = time.monotonic() + _LOOK_SECONDS
        return self._workers

    def outcomes(self, future: Future[Any]) -> list[Any]:
        try:
            return super().outcomes(future)
        except BrokenExecutor as error:
            raise EngineError(f"the worker processes could not start: {error}") from None

    def close(self) -> None:
        self.executor.shutdown()
