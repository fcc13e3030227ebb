"""A user's function in a form that reaches any worker, from a script, a notebook or a module."""

import functools
import pickle
import site
import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any


class Portable:
    """Calls the function. A worker unpacks it in its first call, so a failure is that task's."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self._name, self._function = name, function
        self._packed: bytes | None = None

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial, (_call, self.packed())

    def packed(self) -> bytes:
        """With its code, unless it comes from an installed package. Workers share no files."""
        import cloudpickle

        if self._packed is None and (module := _loose_module(self._function)):
            cloudpickle.register_pickle_by_value(module)
            with suppress(Exception):  # workers that have the module may still find it by name
                self._packed = cloudpickle.dumps(self._function)
            cloudpickle.unregister_pickle_by_value(module)
        try:
            self._packed = self._packed or cloudpickle.dumps(self._function)
        except Exception as error:
            raise ValueError(
                f"the function {self._name!r} cannot be sent to the workers ({error}): let it make "
                "such objects itself, or pass a ThreadPoolExecutor as executor="
            ) from None
        return self._packed


def _loose_module(function: Any) -> Any:
    """The function's module, unless that is installed."""
    function = getattr(function, "func", function)  # of a `functools.partial`
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    if not (file := getattr(module, "__file__", None)):
        return None
    homes = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    return None if any(Path(file).is_relative_to(home) for home in homes) else module


def _call(packed: bytes, *arguments: Any) -> Any:
    return _unpacked(packed)(*arguments)


@functools.lru_cache(maxsize=32)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed)
