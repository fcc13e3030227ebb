"""Keeps an engine busy with a stream of tasks, of which only a few are in memory at once."""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from typing import Any, Generic, TypeVar

from qroute.engines.batch import Task
from qroute.engines.local import Engine, EngineError

_Task = TypeVar("_Task", bound=Task)

_FIRST_BATCH, _LARGEST_BATCH = 4, 512


class Dispatcher(Generic[_Task]):
    """Yields tasks with their results or errors, as batches finish.

    When a worker dies, the tasks that were under way are run again one at a time. So only a task
    that kills its worker by itself, and twice, is reported as failed.
    """

    def __init__(self, engine: Engine, tasks: Iterator[_Task]) -> None:
        self.engine, self.tasks = engine, tasks
        self.running: dict[Future[Any], Sequence[_Task]] = {}
        self.returned: deque[_Task] = deque()
        self.suspects: deque[_Task] = deque()
        self.on_trial = False
        self.struck: _Task | None = None
        self.size = _FIRST_BATCH

    def __iter__(self) -> Iterator[list[tuple[_Task, Any]]]:
        try:
            while self._fill():
                for future in wait(self.running, timeout=2, return_when=FIRST_COMPLETED).done:
                    yield self._collect(future)
        except EngineError:
            # Results that have arrived are worth keeping, whatever became of the engine.
            for future in [future for future in self.running if future.done()]:
                with suppress(EngineError):
                    yield self._collect(future)
            raise

    def close(self) -> None:
        for future in self.running:
            self.engine.cancel(future)

    def _fill(self) -> bool:
        """Tells whether any work is left."""
        self.on_trial &= bool(self.running)
        if self.suspects and not self.running:
            self.on_trial = True
            self._submit([self.suspects.popleft()])
        room = 2 * self.engine.workers()
        while not (self.suspects or self.on_trial) and len(self.running) < room:
            batch = [self.returned.popleft() for _ in range(min(self.size, len(self.returned)))]
            batch += itertools.islice(self.tasks, self.size - len(batch))
            if not batch:
                break
            self._submit(batch)
        return bool(self.running)

    def _submit(self, batch: Sequence[_Task]) -> None:
        self.running[self.engine.submit(batch)] = batch

    def _collect(self, future: Future[Any]) -> list[tuple[_Task, Any]]:
        batch = self.running.pop(future)
        try:
            outcomes = self.engine.outcomes(future)
        except EngineError:
            raise
        except Exception as error:
            if not self.on_trial:
                self.suspects.extend(batch)
            elif self.struck is batch[0]:
                return [(batch[0], f"its worker was lost ({type(error).__name__}: {error})")]
            else:  # the worker may have been killed from outside
                self.struck = batch[0]
                self.suspects.appendleft(batch[0])
            return []
        # Batches grow until a worker has to hand some tasks back.
        self.returned.extend(batch[len(outcomes) :])
        self.size = min(2 * len(outcomes), _LARGEST_BATCH)
        return list(zip(batch, outcomes, strict=False))
