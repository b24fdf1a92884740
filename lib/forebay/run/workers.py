"""Independent runs: in this process, on local worker processes or on a Dask cluster.

A call travels as bytes and so does its result, wherever it runs and also through the cache.
No run can then alter another's arguments, and every route gives the same objects.
"""

import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, ProcessPoolExecutor, wait
from importlib import import_module
from typing import Any, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from forebay.errors import check_count
from forebay.report.frontend import is_interactive
from forebay.run import cluster
from forebay.run.cache import LIBRARY_DIGEST, entry_for, load, store
from forebay.search.progress import listener

Key = TypeVar("Key")
Result = TypeVar("Result")

_EARLY_WORKERS = 4  # started ahead of their first task; the others start when there is work
_WINDOWS_WORKERS = 61  # the most that a process pool can wait for there


_under_way: Any = None  # in a local worker: the shares done of all unfinished calls, added up


def _perform(call: bytes, on_progress: Callable[[float], None] | None = None) -> bytes:
    function, arguments = pickle.loads(call)
    token = listener.set(on_progress)
    try:
        with threadpool_limits(1):  # threads would crowd the cores and reorder sums
            return cloudpickle.dumps(function(**arguments))
    finally:
        listener.reset(token)


def _perform_on_worker(call: bytes) -> bytes:
    shares = []

    def add(share: float) -> None:
        shares.append(share)
        with _under_way.get_lock():
            _under_way.value += share

    result = _perform(call, add)
    add(-sum(shares))  # from here on it counts as finished
    return result


def _perform_on_cluster(call: bytes, digest: str) -> bytes:
    cluster.require_same_library(digest)  # the worker may have joined after the first check
    return _perform(call)


def _start_worker(lifeline: Any, under_way: Any) -> None:
    """End this worker when its owner closes `lifeline`, which a killed owner does too."""

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    global _under_way
    _under_way = under_way
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the owner to act on
    threading.Thread(target=watch, daemon=True).start()


def _warm_up() -> None:
    for module in ("forebay.compiled", "forebay.search.problem"):
        import_module(module)


class Workers:
    """Runs calls on the Dask `scheduler` if one is given, or else on `jobs` local processes."""

    def __init__(self, jobs: int = 1, scheduler: str = "", cache: bool = False) -> None:
        check_count("jobs", jobs, 1)
        jobs = min(jobs, _WINDOWS_WORKERS) if sys.platform == "win32" else jobs
        self.jobs, self.scheduler, self.cache = jobs, scheduler, cache
        self._executor: Executor | None = None
        self._under_way: Any = None
        self._client: Any = None
        self._cleanup = contextlib.ExitStack()

    def start(self) -> Executor | None:
        """The executor, started on first use and then kept. None stands for this process."""
        if self._executor is None and self.scheduler:
            self._client = client = cluster.connect(self.scheduler)
            self._cleanup.callback(client.close)
            self._executor = client.get_executor(pure=False)
        elif self._executor is None and self.jobs > 1:
            context = multiprocessing.get_context("spawn")  # forking a threaded kernel can hang
            theirs, ours = context.Pipe(duplex=False)
            self._under_way = context.Value("d")
            pool = ProcessPoolExecutor(self.jobs, context, _start_worker, (theirs, self._under_way))
            self._executor = self._cleanup.enter_context(pool)
            self._cleanup.callback(ours.close)
            for _ in range(min(self.jobs, _EARLY_WORKERS)):
                pool.submit(_warm_up)
        return self._executor

    def close(self) -> None:
        """Stop the local workers, even in the middle of a run, or leave the cluster."""
        self._executor = None
        self._cleanup.close()

    def map(
        self,
        function: Callable[..., Result],
        calls: Mapping[Key, Mapping[str, Any]],
        label: str | None = None,
    ) -> dict[Key, Result]:
        """`function(**arguments)` for each key of `calls`, with a progress bar if labelled."""
        entries = {key: entry_for(function, calls[key]) for key in calls if self.cache}
        done = {key: kept for key, entry in entries.items() if entry and (kept := load(entry))}
        pending = {
            key: cloudpickle.dumps((function, dict(arguments)))
            for key, arguments in calls.items()
            if key not in done
        }
        try:
            with _progress_bar(label, len(done), len(calls)) as bar:

                def show(under_way: float) -> None:
                    reached = round(min(len(done) + under_way, len(calls)), 2)
                    bar.update(max(reached - bar.n, 0))

                for key, result in self._results(pending, show):
                    done[key] = result
                    if entry := entries.get(key):
                        store(entry, result)
                    show(0.0)
        except BaseException:
            self.close()  # nothing goes on computing for a caller that has failed
            raise
        return {key: pickle.loads(done[key]) for key in calls}

    def _results(
        self, pending: dict[Key, bytes], show: Callable[[float], None]
    ) -> Iterator[tuple[Key, bytes]]:
        executor, shares = self.start(), list[float]()
        if executor is None:

            def add(share: float) -> None:
                shares.append(share)
                show(sum(shares))

            for key, call in pending.items():
                shares.clear()
                yield key, _perform(call, add)
            return
        watch = cluster.watched(self.scheduler, self._client)
        with watch if self.scheduler else contextlib.nullcontext():
            futures = {
                executor.submit(_perform_on_cluster, call, LIBRARY_DIGEST)
                if self.scheduler
                else executor.submit(_perform_on_worker, call): key
                for key, call in pending.items()
            }
            while futures:
                for future in wait(futures, 1.0, FIRST_COMPLETED).done:
                    yield futures.pop(future), future.result()
                # Read without the lock, which a killed worker would never give back.
                show(self._under_way.get_obj().value if self._under_way else 0.0)


def _progress_bar(label: str | None, cached: int, total: int) -> Any:
    in_lab = is_interactive()
    return import_module("tqdm.notebook" if in_lab else "tqdm").tqdm(
        desc=f"    {label}" + (f" ({cached} cached)" if cached else ""),
        initial=cached,
        total=total,
        bar_format="{desc} {bar} {n:g}/{total_fmt} [{elapsed}, {remaining} left]",
        ncols=None if in_lab else 90,
        mininterval=1,
        miniters=0,
        leave=not in_lab,
        disable=label is None,
        file=sys.stderr,
    )
