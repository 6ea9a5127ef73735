"""How kernels are compiled, and kept on disk for the next process.

Kernels are serial and release the GIL; `lpg.runs` runs them side by side. A kernel may call the
kernels of its own file and `simd`, and no others: the disk cache watches only those.
"""

import hashlib
import logging
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, event

from lpg.engine import clock

F = TypeVar("F", bound=Callable[..., Any])

DISABLED = bool(getattr(numba.config, "DISABLE_JIT", False))


def kernel(function: F, **options: Any) -> F:
    """Compile on first use, with a disk cache if some folder can hold one."""
    if DISABLED:
        return function
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):
        compiled._cache = _DiskCache(function)
    return compiled


def lean(function: F) -> F:
    """A SIMD kernel. It allocates nothing, and so need not count references to its arrays."""
    refusal: Any = _needs_compiler
    return refusal if DISABLED else kernel(function, _nrt=False)


def inlined(function: F) -> F:
    """A piece of a lean kernel, to be merged into its caller."""
    options: dict[str, Any] = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    compiled: Any = numba.njit(error_model="numpy", **options)(function)
    return compiled


def ready(compiled: Any) -> bool:
    """Whether a kernel can run without a wait for the compiler."""
    if DISABLED:
        return False
    on_disk = compiled._cache
    return bool(compiled.signatures) or (isinstance(on_disk, _DiskCache) and on_disk.filled())


def without_waiting(compiled: F) -> F:
    """A kernel if it is ready, and otherwise the same function in plain Python."""
    return compiled if ready(compiled) else getattr(compiled, "py_func", compiled)


def _needs_compiler(*_: object) -> None:
    raise RuntimeError(
        "this method runs only as compiled code: unset NUMBA_DISABLE_JIT, or use another method"
    )


class _DiskCache(caching.FunctionCache):
    """numba's cache, which by itself misses edits in other files and fails on a damaged one."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return (*super()._index_key(signature, codegen), self._stamp())

    def _stamp(self) -> str:
        """A digest of what the kernel takes from other files: the intrinsics, and constants."""
        scope = self._py_func.__globals__
        numbers = [(k, v) for k, v in scope.items() if k.isupper() and type(v) in (int, float)]
        return hashlib.sha256(_intrinsics() + repr(sorted(numbers)).encode()).hexdigest()

    def filled(self) -> bool:
        try:
            return any(key[-1] == self._stamp() for key in self._cache_file._load_index())
        except Exception:  # unpickling a damaged file can raise anything
            return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            _announce()
        return found

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk or a damaged index costs only the next compilation
            super().save_overload(signature, data)


@cache
def _intrinsics() -> bytes:
    return Path(__file__).with_name("simd.py").read_bytes()


@cache  # once a process
def _announce() -> None:
    if not os.environ.get("LPG_QUIET"):
        logging.getLogger("lpg").warning(
            "lpg: compiling the solver, which takes some seconds and is needed only once"
        )


class _PauseClocks(event.Listener):
    """Stops the time budgets while numba compiles a kernel or loads it from disk."""

    def __init__(self) -> None:
        self._thread = threading.local()

    def on_start(self, _: Any) -> None:
        self._thread.depth = getattr(self._thread, "depth", 0) + 1
        clock.pause()

    def on_end(self, _: Any) -> None:
        if getattr(self._thread, "depth", 0):  # not a compilation that began before this import
            self._thread.depth -= 1
            clock.resume()


event.register("numba:compiler_lock", _PauseClocks())
