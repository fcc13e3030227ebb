"""A batch as it is sent to another machine, whose qroute may be missing or different."""

import functools
import hashlib
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import qroute
from qroute.engines.batch import Task, run_batch


@functools.cache
def build() -> str:
    """This qroute's version, and a mark of its code, since clones between releases share one."""
    mark = hashlib.blake2b(digest_size=3)
    for path in sorted(Path(__file__).parent.parent.rglob("*.py"), key=Path.as_posix):
        if path.stem.isidentifier():  # not an editor's copy
            mark.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{qroute.__version__} (code {mark.hexdigest()})"


def parcel(batch: Sequence[Task]) -> bytes:
    """Bytes that `pickle.loads` turns into what `run_if_same` returns.

    So a scheduler needs no qroute, and a worker without it raises a plain ImportError.
    """

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return run_if_same, (build(), pickle.dumps(batch))

    return pickle.dumps(Call())


def run_if_same(wanted: str, batch: bytes) -> list[Any] | str:
    """The outcomes, or else this worker's build. Other releases call it: keep its name and form."""
    return run_batch(pickle.loads(batch)) if build() == wanted else build()
