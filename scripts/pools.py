"""The workers among which fitting and evaluation share their work."""

import os
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context


def worker_pool(jobs: int) -> Executor:
    if jobs == 1:
        return ThreadPoolExecutor(1)
    # One thread for each process, which keeps the memory that it frees: fetching it again takes a tenth of the time.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MAGICK_THREAD_LIMIT="1")
    os.environ.update(
        dict.fromkeys(("MALLOC_TOP_PAD_", "MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"), "268435456")
    )
    return ProcessPoolExecutor(jobs, get_context("spawn"))
