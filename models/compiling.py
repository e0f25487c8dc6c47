"""How kernels are compiled: cached where possible, and off the clock.

The checked cache builds on a class that numba does not document, so `pyproject.toml` caps numba's version.
"""

import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

from models import clock

_NOT_KEPT = (
    "note: compiled code cannot be saved, so every run compiles it; set NUMBA_CACHE_DIR to a writable folder"
)
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so numba's reference counting is off: it would cost more than their work.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SHARED_HELPERS = Path(__file__).with_name("draws.py")


@cache
def _say_not_kept() -> None:
    print(_NOT_KEPT, file=sys.stderr, flush=True)


class _ClockStopper(event.Listener):  # type: ignore[misc]
    """Stops the clocks while one of our kernels is compiled. A host program's own are left alone."""

    def __init__(self) -> None:
        self.is_cached: dict[Any, bool] = {}
        self._outermost: Any = None

    def on_start(self, started: Any) -> None:
        if self._outermost is None and started.data["dispatcher"] in self.is_cached:
            self._outermost = started.data["dispatcher"]
            clock.pause()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self._outermost:
            self._outermost = None
            clock.resume()
            if not self.is_cached[ended.data["dispatcher"]]:
                _say_not_kept()


_stopper = _ClockStopper()
event.register("numba:compile", _stopper)


def _sources(function: Callable[..., Any], found: set[Path]) -> set[Path]:
    """Its file, and those of all compiled functions that it can reach through imports."""
    found.add(Path(function.__code__.co_filename))
    for other in list(function.__globals__.values()):
        if isinstance(other, Dispatcher) and Path(other.py_func.__code__.co_filename) not in found:
            _sources(other.py_func, found)
    return found


class _CheckedCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, which by itself fails on a damaged file at every later call, or loads damaged code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stem = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        beside = Path(function.__code__.co_filename).parent
        self._compiled_in = [_SHARED_HELPERS, *beside.glob("parameters.py")]
        self._compiled_in += sorted(
            _sources(function, set()) - {Path(function.__code__.co_filename), _SHARED_HELPERS}
        )
        self._pattern = f"{stem}-*.nb[ic]"
        self._sum_file = Path(self.cache_path, f"{stem}.crc")

    def _checksum(self) -> str:
        paths = [*self._compiled_in, *sorted(Path(self.cache_path).glob(self._pattern))]
        return str([zlib.crc32(path.read_bytes()) for path in paths])

    def load_overload(self, *signature: Any) -> Any:
        with suppress(Exception):
            if self._sum_file.read_text() == self._checksum():
                return super().load_overload(*signature)
        with suppress(OSError):
            for path in Path(self.cache_path).glob(self._pattern):
                path.unlink()
        return None

    def save_overload(self, *compiled: Any) -> None:
        try:
            super().save_overload(*compiled)
            self._sum_file.write_text(self._checksum())
        except Exception:  # a full disk, or a damaged index that could not be removed
            _say_not_kept()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. numba's cache sees changes only in the function's own file,
    so ours also watches the files of the helpers that it imports, and the `parameters.py` of its folder."""
    compiled = numba.njit(**_OPTIONS)(function)
    try:
        compiled._cache = _CheckedCache(function)  # what `cache=True` does, with our class for numba's
        _stopper.is_cached[compiled] = True
    except RuntimeError:  # no folder is writable
        _stopper.is_cached[compiled] = False
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a small function into the kernels that call it. Python cannot call it."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def record(floats: str, whole: str) -> np.dtype[Any]:
    """The type of an array whose entries have these named fields."""
    return np.dtype([(n, "f8") for n in floats.split()] + [(n, "i4") for n in whole.split()], align=True)
