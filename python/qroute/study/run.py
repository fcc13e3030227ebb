"""Runs a study."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qroute.engines.choice import EngineChoice
from qroute.engines.dispatch import Dispatcher
from qroute.engines.local import EngineError
from qroute.engines.portable import Portable
from qroute.methods.choose import METHODS
from qroute.methods.own import MethodFunction, OwnMethod
from qroute.study.plan import check_plan, read_plan
from qroute.study.results import Results, open_results
from qroute.util import checks

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Tally:
    """The tasks that one run finished, found done already, and could not finish."""

    finished: int
    skipped: int
    failed: int


def run_study(
    plan: str | os.PathLike[str] | Mapping[str, Any],
    results: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    methods: Mapping[str, MethodFunction] | None = None,
) -> Tally:
    """Runs the tasks of `plan` that the CSV file `results` lacks, and adds a row for each.

    A task that fails gives a warning and no row.

    Args:
        plan: A TOML file, or a dict with the same keys. A dict may also hold NumPy arrays,
            ranges and objects of `qroute.methods`.
        results: The file to start or to add to.
        workers: The number of local processes, or of the workers in `executor`.
            One for each core by default.
        scheduler: The address of a Dask scheduler to use instead.
        executor: Any `concurrent.futures` executor to use instead.
        progress: Called with the number of tasks done so far, and the number to do.
        methods: Your own search methods, as `best_path` takes them, by the names that the plan
            gives them. Results know a function only by that name, so rename one that you change.

    >>> import qroute
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> plan = dict(graphs=5, repeaters=[10, 25], F=0.96, T=10, methods=["exact", "shortest"])
    >>> with ThreadPoolExecutor() as executor:
    ...     qroute.run_study(plan, "results.csv", executor=executor)
    Tally(finished=20, skipped=0, failed=0)
    """
    engines = EngineChoice(workers, scheduler, executor)
    checks.callback("progress", progress)
    results = checks.path("results", results)
    own = _own_methods({} if methods is None else methods, must_travel=executor is None)
    if isinstance(plan, Mapping):
        checked = check_plan(plan, Path(), own)
    else:
        checked = read_plan(Path(checks.path("plan", plan, "a dict or a path")), own)

    def is_whole(file: Results) -> bool:
        return all(file.had(task.identity) for task in checked.tasks())

    with open_results(Path(results), is_whole) as file:
        skipped = sum(file.had(task.identity) for task in checked.tasks()) if len(file) else 0
        total, finished, failed = len(checked) - skipped, 0, 0
        if total == 0:
            return Tally(0, skipped, 0)
        former = checked.as_formerly()
        if former.settings and (old := sum(file.had(task.identity) for task in former.tasks())):
            warnings.warn(
                "presets now wait for the herald (herald_delay = true), so their tasks are "
                f"new. The {old:,} rows without that wait stay. To go on with those instead, "
                "add herald_delay = false to the plan",
                stacklevel=2,
            )
        missing = (task for task in checked.tasks() if not file.had(task.identity))
        with (
            _with_comfort(),
            closing(engines.start(total)) as engine,
            closing(Dispatcher(engine, missing)) as dispatcher,
        ):
            for outcomes in dispatcher:
                file.append(row for _, row in outcomes if not isinstance(row, str))
                for task, outcome in outcomes:
                    if not isinstance(outcome, str):
                        finished += 1
                    elif (failed := failed + 1) <= _MOST_WARNINGS:
                        warnings.warn(f"{task} failed: {outcome}", stacklevel=2)
                if progress:
                    progress(finished + failed, total)
    return Tally(finished, skipped, failed)


@contextmanager
def _with_comfort() -> Iterator[None]:
    try:
        yield
    except EngineError as error:
        raise EngineError(f"{error}. The finished rows are safe") from None


def _own_methods(methods: object, *, must_travel: bool) -> dict[str, OwnMethod]:
    if not isinstance(methods, Mapping):
        raise ValueError(f'methods must be like {{"mine": function}}, not {checks.shown(methods)}')
    own = {}
    for name, function in methods.items():
        if not isinstance(name, str) or name in ("", "auto", *METHODS):
            raise ValueError(
                f"methods cannot have the name {checks.shown(name)}: choose a text that none of "
                "qroute's methods has"
            )
        if not callable(function):
            raise ValueError(
                f"methods[{name!r}] must be a function f(graph, source, target, score), "
                f"not {checks.shown(function)}"
            )
        own[name] = OwnMethod(function=(portable := Portable(name, function)), name=name)
        if must_travel:
            portable.packed()  # fails before any work is done
    return own
