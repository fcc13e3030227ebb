"""The work of a worker."""

import time
from collections.abc import Sequence
from typing import Any, Protocol

# A worker hands in what it has after this long, so that little is lost if it is killed.
_BATCH_SECONDS = 0.2


class Task(Protocol):
    def prepare(self) -> object:
        """Loads what it shares with other tasks. That time does not count toward a batch."""

    def run(self) -> Any:
        """Its result, which must not be text."""


def run_batch(tasks: Sequence[Task]) -> list[Any]:
    """The result of the first task, and of as many more as there is time for. An error is text."""
    outcomes: list[Any] = []
    due = None
    for task in tasks:
        try:
            task.prepare()
            due = due or time.perf_counter() + _BATCH_SECONDS
            outcomes.append(task.run())
        except Exception as error:
            outcomes.append(f"{type(error).__name__}: {error}")
        if due is None or time.perf_counter() > due:
            break
    return outcomes
