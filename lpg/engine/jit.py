"""How kernels are compiled.

Kernels are serial and release the GIL; `lpg.runs` runs them side by side. numba's disk cache
misses edits in other files, so a kernel calls only kernels of its own file, and `lpg.engine.simd`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **options: Any) -> F:
    """Compile on first use, with a disk cache if some folder can hold one."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):
        compiled.enable_caching()
    return compiled


def lean(function: F) -> F:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return kernel(function, _nrt=False)


def inlined(function: F) -> F:
    """A piece of a lean kernel, to be merged into its caller."""
    options: dict[str, Any] = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    compiled: Any = numba.njit(error_model="numpy", **options)(function)
    return compiled
