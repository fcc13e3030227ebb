"""Local worker processes that share nothing, so that the loss of one costs only its own call.

The workers of `ProcessPoolExecutor` and of loky write to one pipe under one lock. A worker that
dies in the middle of a message leaves those pools waiting for the rest of it.
"""

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeAlias

_Jobs: TypeAlias = "queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]"

# A forked worker would inherit the lock on the results.
_CONTEXT = multiprocessing.get_context("spawn")
_MOST_STARTS = 10
# A worker that is found suspended at so many looks in a row is replaced.
_MOST_LOOKS = 3


class Pool(Executor):
    """A call whose worker is lost raises `ChildProcessError`, and the next gets a new worker."""

    def __init__(self, size: int) -> None:
        self._jobs: _Jobs = queue.SimpleQueue()
        # Starting a process also reaps those that have ended, so one thread at a time does either.
        lock = threading.Lock()
        self._workers = [_Worker(self._jobs, lock) for _ in range(size)]

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._jobs.put((future, partial(fn, *args, **kwargs)))
        return future

    def kill_suspended(self) -> None:
        """One look at each worker. Looks count and not seconds, as Ctrl-Z suspends us as well."""
        for worker in self._workers:
            worker.kill_if_suspended()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the workers at once, whatever they are doing."""
        for worker in self._workers:
            self._jobs.put(None)
            worker.close()


class _Worker:
    """A process, its own pipe, and a thread here that feeds it."""

    def __init__(self, jobs: _Jobs, lock: threading.Lock) -> None:
        self._process: BaseProcess | None = None
        self._is_closed, self._looks = False, 0
        self._lock = lock
        # Nothing waits for this thread, since Ctrl-C may leave a future's lock held.
        threading.Thread(target=self._feed, args=(jobs,), daemon=True).start()

    def close(self) -> None:
        self._is_closed = True
        self._end()

    def kill_if_suspended(self) -> None:
        with self._lock:
            self._looks = self._looks + 1 if self._process and _is_suspended(self._process) else 0
        if self._looks >= _MOST_LOOKS:
            self._end()

    def _feed(self, jobs: _Jobs) -> None:
        _hold_ctrl_c()
        pipe = None
        while job := jobs.get():
            future, call = job
            if not future.set_running_or_notify_cancel():
                continue
            try:
                # An idle worker says nothing, unless it has died.
                if pipe is None or pipe.poll():
                    pipe = self._start()
                pipe.send(call)
                future.set_result(pipe.recv())
            except (EOFError, OSError):
                pipe = None
                future.set_exception(ChildProcessError(f"it ended with code {self._end()}"))
            except Exception as error:
                future.set_exception(error)

    def _start(self) -> "Connection[Any, Any]":
        """Tries again if the process is killed, but not if it ends by an error of its own."""
        for _ in range(_MOST_STARTS):
            self._end()
            try:
                ours, theirs = _CONTEXT.Pipe()
                with theirs, self._lock:
                    if self._is_closed:
                        break
                    process = _CONTEXT.Process(target=_serve, args=(theirs,))
                    process.start()
                    self._process = process
            except OSError as error:
                raise BrokenExecutor(f"{error.strerror}, so ask for fewer workers") from None
            with suppress(EOFError, OSError):
                ours.recv()
                return ours
            if (self._end(patience=5) or 0) > 0:
                raise BrokenExecutor(
                    'they import the main script, so call qroute under `if __name__ == "__main__":`'
                )
        raise BrokenExecutor("something kills them, such as a lack of memory")

    def _end(self, patience: float = 0) -> int | None:
        """The process's exit code, if there was one."""
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return None
            process.join(patience)
            process.kill()
            process.join()
            return process.exitcode


def _is_suspended(process: BaseProcess) -> bool:
    if hasattr(os, "waitid") and process.pid:  # not on Windows, nor on macOS before Python 3.13
        with suppress(ChildProcessError):
            return bool(os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT))
    return False


def _hold_ctrl_c() -> None:
    """Processes that this thread starts inherit it, so Ctrl-C cannot break into their imports."""
    if hasattr(signal, "pthread_sigmask"):  # not on Windows
        resource_tracker.ensure_running()  # its first start would lift the hold
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _serve(pipe: "Connection[Any, Any]") -> None:
    """A worker's whole life. It ends with its parent, even after kill -9."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's business
    threading.Thread(target=follow_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        pipe.send(None)
        while True:
            pipe.send(pipe.recv()())
