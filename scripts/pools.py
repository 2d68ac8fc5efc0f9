"""The workers among which fitting and evaluation share their work."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any


class _ThisThread(Executor):
    """Only the thread that started Chromium can close it at exit."""

    def map(self, fn: Callable[..., Any], *iterables: Iterable[Any], **options: Any) -> Iterator[Any]:
        return map(fn, *iterables)


def worker_pool(jobs: int) -> Executor:
    if jobs == 1:
        return _ThisThread()
    # One thread for each process, which keeps the memory that it frees: fetching it again takes a tenth of the time.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MAGICK_THREAD_LIMIT="1")
    os.environ.update(
        dict.fromkeys(("MALLOC_TOP_PAD_", "MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"), "268435456")
    )
    return ProcessPoolExecutor(jobs, get_context("spawn"))
