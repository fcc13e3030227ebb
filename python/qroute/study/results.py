"""The results file of a run: locked, added to a row at a time, and never left half rewritten."""

import array
import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from qroute.study.columns import COLUMNS
from qroute.study.rows import HEADER, Reader, inert, lines
from qroute.study.tasks import Row
from qroute.util.files import atomic

_SYNC_SECONDS = 5


class Results:
    """A results file that this run alone may add to."""

    def __init__(self, file: io.FileIO, path: Path) -> None:
        self._file, self._path = file, path
        self._synced = time.monotonic()
        with self._reader() as reader:
            # Eight bytes a row, where a set would take a hundred.
            self._done = np.sort(array.array("Q", (int(row["task"][1:], 16) for row in reader)))
        self.columns = reader.columns
        if reader.whole_bytes < file.seek(0, os.SEEK_END):
            file.truncate(reader.whole_bytes)
        if reader.whole_bytes == 0:
            self._write(HEADER)

    def __len__(self) -> int:
        return len(self._done)

    def had(self, task: int) -> bool:
        """Whether the task was done before this run."""
        place = self._done.searchsorted(np.uint64(task))
        return bool(place < len(self._done) and int(self._done[place]) == task)

    def append(self, rows: Iterable[Row]) -> None:
        self._write(lines(map(inert, rows)))

    def widen(self) -> None:
        """Replaces the file by a copy with every column, which must then be opened anew."""
        try:
            with atomic(self._path, locked=True) as copy:
                copy.write(HEADER)
                with self._reader() as reader:
                    copy.writelines(lines([row]) for row in reader)
                if sys.platform == "win32":
                    # Windows replaces no open file, which also protects a run that gets in now.
                    self._file.close()
        except OSError as error:
            raise OSError(
                f"cannot add the new columns to {self._path}: {error.strerror or error}. Its rows "
                "are safe: make room for a copy beside it, and run the same command again"
            ) from None

    @contextmanager
    def _reader(self) -> Iterator[Reader]:
        self._file.seek(0)
        with open(self._file.fileno(), "rb", closefd=False) as buffered:
            yield Reader(buffered, self._path)

    def _write(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise OSError(
                f"cannot add to {self._path}: {error.strerror}. Its rows are safe: make room, "
                "and run the same command again"
            ) from None


@contextmanager
def open_results(path: Path, is_whole: Callable[[Results], bool]) -> Iterator[Results]:
    """An older file gains the new columns, unless it `is_whole` and so gets no rows."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a plain file: name a .csv file for the results")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".toml"):
        raise ValueError(f"results are CSV, so {path} would mislead: name a .csv file")
    while True:
        with path.open("a+b", buffering=0) as file:
            try:
                _lock(file)
            except (BlockingIOError, PermissionError):
                raise OSError(
                    f"another run is writing {path}: wait, or choose another file"
                ) from None
            if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                continue  # another run replaced the file before this one had the lock
            results = Results(file, path)
            if tuple(results.columns) == COLUMNS or is_whole(results):
                yield results
                return
            results.widen()


def _lock(file: io.FileIO) -> None:
    """The system drops this lock however the process ends, so it never goes stale."""
    if sys.platform == "win32":
        import msvcrt

        file.seek(2**31 - 2)  # a locked byte cannot be read, so take one far past the rows
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
