"""A Dask cluster as an engine. Whatever is wrong with it becomes one message with the remedy."""

import asyncio
import importlib
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from qroute.engines.batch import Task
from qroute.engines.local import Engine, EngineError
from qroute.engines.remote import build, parcel
from qroute.util.extras import require

_CONNECT_SECONDS = 10
# A scheduler whose machine is gone closes no connection, so only its silence tells.
_ANSWER_SECONDS = 120
_RECOUNT_SECONDS = 2
_CLIENT_LOGS = ("distributed.client", "distributed.batched", "tornado.application", "asyncio")


class Cluster(Engine):
    def __init__(self, address: str) -> None:
        require("distributed", "cluster", "a Dask scheduler")
        self._address = address
        self._seen: set[str] = set()
        # Each worker's answer about its versions, until it is checked.
        self._versions: list[Future[Any]] = []
        self._waiting, self._recount = False, 0.0
        with ExitStack() as stack:
            stack.enter_context(_quiet())
            self._client = self._connect()
            stack.callback(self._disconnect)
            super().__init__(self._client.get_executor(pure=False), 1)
            self._cleanup = stack.pop_all()

    def workers(self) -> int:
        """Workers come and go, above all under a batch queue."""
        if time.monotonic() > self._recount:
            threads = self._ask(self._client.nthreads)
            if not threads and not self._waiting:
                warnings.warn(
                    f"waiting for {'new ' if self._seen else ''}workers, since the scheduler has "
                    f"none. If none is on its way, start one with `dask worker {self._address}`",
                    stacklevel=1,
                )
            self._check_workers(threads.keys() - self._seen)
            self._seen.update(threads)
            self._waiting, self._workers = not threads, max(1, sum(threads.values()))
            self._recount = time.monotonic() + _RECOUNT_SECONDS
        return self._workers

    def submit(self, batch: Sequence[Task]) -> Future[Any]:
        sent = parcel(batch)
        try:
            return self.executor.submit(pickle.loads, sent)
        except Exception:
            raise self._lost() from None

    def outcomes(self, future: Future[Any]) -> list[Any]:
        try:
            answer: list[Any] | str = future.result()
        except CancelledError:
            raise self._lost() from None
        except (ImportError, AttributeError) as error:
            # A task's own errors come back as text, so these are from finding qroute.
            module = str(error.name)
            if module == "qroute" or "'qroute' is not a package" in str(error):
                raise _reinstall("has no qroute") from None
            if isinstance(error, AttributeError) or module.startswith("qroute."):
                raise _reinstall("has another version of qroute") from None
            raise _reinstall(f"cannot import qroute ({error})") from None
        if isinstance(answer, str):
            raise _reinstall(f"has another version of qroute, {answer}")
        return answer

    def cancel(self, future: Future[Any]) -> None:
        """The scheduler drops a client's work when the client leaves."""

    def close(self) -> None:
        self._cleanup.close()

    def _connect(self) -> Any:
        dask = _dask()

        async def versions() -> Any:
            secure = dask.Security().get_connection_args("client")
            scheduler = dask.rpc(self._address, timeout=_CONNECT_SECONDS, connection_args=secure)
            async with scheduler:
                return await asyncio.wait_for(scheduler.versions(), _ANSWER_SECONDS)

        loop = dask.utils.LoopRunner()
        loop.start()
        try:
            # Asked first, since a client that meets another version can neither start nor close.
            _check_dask("the scheduler", loop.run_sync(versions))
            return dask.Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except EngineError:
            raise
        except (OSError, ValueError) as error:
            raise EngineError(
                f"no Dask scheduler answers at {self._address}: start one with `dask scheduler`, "
                f"and give the address that it prints ({error})"
            ) from None
        except Exception as error:
            raise _other_dask(f"{self._address} does not speak it ({error!r})") from None
        finally:
            loop.stop()

    def _disconnect(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)

    def _ask(self, question: Callable[..., Any]) -> Any:
        patience = time.monotonic() + _ANSWER_SECONDS
        while self._client.status == "running" and time.monotonic() < patience:
            with suppress(Exception):
                return self._client.sync(question, callback_timeout=_CONNECT_SECONDS)
            time.sleep(0.1)
        raise self._lost()

    def _check_workers(self, new: set[str]) -> None:
        """Each is asked alone, and a silent one is left to answer later or be dropped by Dask."""

        async def versions(name: str) -> Any:
            return await self._client.scheduler.broadcast(
                msg={"op": "versions"}, workers=[name], on_error="ignore"
            )

        loop = self._client.loop.asyncio_loop
        asked = [asyncio.run_coroutine_threadsafe(versions(name), loop) for name in new]
        wait(asked, _CONNECT_SECONDS)
        answered, silent = wait([*self._versions, *asked], 0)
        self._versions = list(silent)
        for answer in answered:
            if not answer.cancelled() and not answer.exception():
                for name, found in answer.result().items():
                    _check_worker(name, found)

    def _lost(self) -> EngineError:
        return EngineError(
            f"the Dask scheduler at {self._address} is gone: "
            "start it again, and run the same command"
        )


def _reinstall(fault: str) -> EngineError:
    return EngineError(
        f"a Dask worker {fault}: install this machine's qroute, "
        f"{build()}, on every worker, restart them, and run the same command"
    )


def _dask() -> Any:
    return importlib.import_module("distributed")


def _check_worker(name: str, versions: dict[str, Any]) -> None:
    _check_dask(f"the worker at {name}", versions)
    if (theirs := versions["packages"].get("numpy")) not in (np.__version__, None):
        warnings.warn(
            f"a worker has NumPy {theirs}, which may draw other random graphs: "
            f"run `pip install numpy=={np.__version__}` there",
            stacklevel=1,
        )


def _check_dask(machine: str, versions: dict[str, Any]) -> None:
    if (theirs := versions["packages"].get("distributed")) != _dask().__version__:
        raise _other_dask(f"{machine} has {theirs}")


def _other_dask(fault: str) -> EngineError:
    ours = _dask().__version__
    return EngineError(
        f"Dask must have one version everywhere, but it is {ours} here and {fault}: run "
        f'`pip install "dask[distributed]=={ours}"` on the cluster, restart it, and run the '
        "same command"
    )


@contextmanager
def _quiet() -> Iterator[None]:
    """Holds back the client's tracebacks and tables of versions, which our messages replace."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    with warnings.catch_warnings(), ExitStack() as stack:
        warnings.simplefilter("ignore", _dask().versions.VersionMismatchWarning)
        for log in map(logging.getLogger, _CLIENT_LOGS):
            log.addFilter(drop)
            stack.callback(log.removeFilter, drop)
        yield
