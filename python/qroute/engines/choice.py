"""The engine that a call's `workers`, `scheduler` and `executor` ask for."""

from concurrent.futures import Executor

from qroute.engines.cluster import Cluster
from qroute.engines.local import Engine, Processes, core_count
from qroute.util import checks


class EngineChoice:
    """It is checked at once, and started only when there is work."""

    def __init__(self, workers: object, scheduler: object, executor: Executor | None) -> None:
        if scheduler is not None and (workers is not None or executor is not None):
            raise ValueError("a scheduler brings its own workers: leave out workers and executor")
        if not isinstance(scheduler, str | None):
            raise ValueError(
                f"scheduler must be its address as text, not {checks.shown(scheduler)}"
            )
        if executor is not None and not hasattr(executor, "submit"):
            raise ValueError(
                f"executor must be one of concurrent.futures, not {checks.shown(executor)}: "
                "a number of processes goes in workers="
            )
        count = core_count() if workers is None else checks.whole("workers", workers, 1, 100_000)
        self._workers, self._scheduler, self._executor = count, scheduler, executor

    def start(self, tasks: int) -> Engine:
        if self._scheduler is not None:
            return Cluster(self._scheduler)
        workers = min(self._workers, tasks)
        return Processes(workers) if self._executor is None else Engine(self._executor, workers)
