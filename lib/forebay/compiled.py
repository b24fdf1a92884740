"""The decorators for every numba function, with a disk cache that cannot go stale.

numba checks only the file that defines a kernel, so it misses an edit to a function called from
another file. Here the cache folder is named after the kernel's module and every Forebay module
that it imports.
"""

import contextlib
import gc
import hashlib
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import infer_global

from forebay.locations import PACKAGE, cache_folder, check_writable

Function = TypeVar("Function", bound=Callable[..., Any])

# error_model drops the zero-division branch, which would stop loops from vectorising.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}

unsigned: Any = np.uint64
"""Wrap an index in this to spare numba's test for a negative one, where a loop is hot."""


@cache
def _source_digest(module: str) -> str:
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = re.findall(r"^from (forebay[.\w]+) import", source, flags=re.MULTILINE)
    text = source + "".join(map(_source_digest, imported))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class _DiskCache(FunctionCache):
    """numba's cache, in which a damaged file or a full disk costs only the time to compile."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            return self._discard()

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._discard()

    def _discard(self) -> None:
        """Remove the function's files, so that no index points at code that was never written."""
        with contextlib.suppress(OSError):
            for file in Path(self.cache_path).iterdir():
                if file.name.startswith(f"{self._impl.filename_base}."):
                    file.unlink()


@contextlib.contextmanager
def _old_objects_frozen() -> Iterator[None]:
    """Compiling makes so many objects that the collector would scan every module over and over."""
    if gc.get_freeze_count():  # by an outer compilation, or by the program itself
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk if that can be."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    compiled.compile = _old_objects_frozen()(compiled.compile)
    folder = cache_folder() / "kernels" / _source_digest(function.__module__)
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        check_writable(folder)  # which also marks the folder as used, for `run.cache.prune`
        compiled._cache = _DiskCache(function)
    except (OSError, RuntimeError):  # compile in each process instead
        pass
    finally:
        config.CACHE_DIR = previous
    return cast(Function, compiled)


class _Fragment(JITCodeLibrary):
    """Code that is only ever linked into a kernel, and is optimised and assembled there.

    numba would also do both for each function alone, and again for each one that calls it.
    """

    codegen: Any = SimpleNamespace(set_env=lambda *_: None)  # it has no machine code to set up

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _FragmentCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Fragment(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


def subroutine(function: Function, **options: Any) -> Function:
    """Mark a function that kernels call; to Python it stays as it is. It may not allocate.

    So it need not count references to its arrays, which would cost an atomic operation each.
    """
    options |= _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    compiled = numba.njit(**options, pipeline_class=_FragmentCompiler)(function)
    vars(function)["compiled"] = compiled  # numba keeps only a weak reference
    infer_global(function, numba.types.Dispatcher(compiled))  # what it means inside a kernel
    return function


def inlined(function: Function) -> Function:
    """Mark a small `subroutine` of an inner loop, to be copied into each place that calls it."""
    return subroutine(function, forceinline=True)
