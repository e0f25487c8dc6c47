"""How kernels are compiled: cached where possible, and announced when it really happens."""

import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache

_BLAS = "scipy.linalg.cython_blas"
_NOT_KEPT = (
    "note: compiled code cannot be saved, so every run compiles it; set NUMBA_CACHE_DIR to a writable folder"
)
_uncached = threading.Event()
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so numba's reference counting is off: it would cost more than their work.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _CheckedCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, which by itself fails on a damaged file at every later call, or loads damaged code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stem = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        self._pattern, self._sum_file = f"{stem}-*.nb[ic]", Path(self.cache_path, f"{stem}.crc")

    def _checksum(self) -> str:
        return str(
            [zlib.crc32(path.read_bytes()) for path in sorted(Path(self.cache_path).glob(self._pattern))]
        )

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
            _uncached.set()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. numba's cache sees changes only in the function's own file,
    so a kernel keeps its helpers beside it."""
    compiled = numba.njit(**_OPTIONS)(function)
    try:
        compiled._cache = _CheckedCache(function)  # what `cache=True` does, with our class for numba's
    except RuntimeError:  # no folder is writable
        _uncached.set()
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a small function into the kernels that call it. Python cannot call it."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def record(floats: str, whole: str) -> np.dtype[Any]:
    """The type of an array whose entries have these named fields."""
    return np.dtype([(n, "f8") for n in floats.split()] + [(n, "i4") for n in whole.split()], align=True)


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything in the block has to be compiled, not just loaded from the cache."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            while pending:
                pending.pop()()

        def on_end(self, _: Any) -> None:
            """Only the start is of interest."""

    with event.install_listener("numba:compile", Listener()), _without_blas():
        yield
    if _uncached.is_set() and not pending:
        print(_NOT_KEPT, file=sys.stderr, flush=True)


@contextmanager
def _without_blas() -> Iterator[None]:
    """On first use numba imports SciPy to look for BLAS. That takes 0.3 s, and no kernel of ours needs it."""
    modules: dict[str, Any] = sys.modules
    if hidden := _BLAS not in modules:
        modules[_BLAS] = None
    try:
        yield
    finally:
        if hidden:
            del modules[_BLAS]
