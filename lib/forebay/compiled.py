"""The decorators for every numba function, with a disk cache that cannot go stale.

numba checks only the file that defines a kernel, so it misses an edit to a function called from
another file. Here the cache folder is named after the kernel's module and every Forebay module
that it imports.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

from forebay.locations import PACKAGE, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# error_model drops the zero-division branch, which would stop loops from vectorising.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}


@cache
def _source_digest(module: str) -> str:
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = re.findall(r"^from (forebay[.\w]+) import", source, flags=re.MULTILINE)
    text = source + "".join(map(_source_digest, imported))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk."""
    config: Any = numba.config
    previous = config.CACHE_DIR
    config.CACHE_DIR = str(cache_folder() / "kernels" / _source_digest(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable folder: compile in each process instead
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """Mark a small function that kernels call in their inner loops."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
