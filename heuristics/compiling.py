"""How kernels are compiled: cached where possible, and announced when it really happens."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_BLAS = "scipy.linalg.cython_blas"
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so numba's reference counting is off: it would cost more than their work.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. numba's cache sees changes only in the function's own file,
    so a kernel keeps its helpers beside it."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a small function into the kernels that call it. Python cannot call it."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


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
