"""Compile functions with numba, behind a disk cache that cannot go stale.

Numba's own cache watches only the file that defines a function, so it misses an edit to a callee
elsewhere, and it fails on import where no folder is writable. Here each module caches into a
folder named after its own source and that of every kernel it imports.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from noisyneuron._caches import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: reordering would let a trial's result depend on its place in a vector register.
# Nothing calls a kernel from C, so no time goes into compiling an entry for that.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the interpreter lock while it runs."""
    folder = _cache_folder(function.__module__)
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = users_folder


def inline(function: Function) -> Function:
    """Compile a small helper into its callers, so that their loops can be vectorised."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


@cache
def _source_digest(module_name: str) -> str:
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    callees = {value.__module__ for value in vars(module).values() if is_jitted(value)}
    for callee in sorted((callees | {__name__}) - {module_name}):
        digest.update(_source_digest(callee).encode())
    return digest.hexdigest()[:16]


@cache
def _cache_folder(module_name: str) -> Path | None:
    return cache_folder(f"{module_name}-{_source_digest(module_name)}")
