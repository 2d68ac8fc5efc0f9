"""Workers on this machine's cores."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rmtforensics.batch.tasks import Task
from rmtforensics.batch.worker import Worker


class Pool:
    """`jobs` threads, each of which waits on a spawned worker of its own."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._workers: dict[int, Worker] = {}
        self._threads = ThreadPoolExecutor(jobs, initializer=self._hire)
        self._idle = [Worker() for _ in range(jobs)]
        self._everyone = tuple(self._idle)

    def _hire(self) -> None:
        self._workers[threading.get_ident()] = self._idle.pop()

    def _run(self, task: Task) -> Any:
        return self._workers[threading.get_ident()].run(task)

    def width(self) -> int:
        """How many tasks can run at once."""
        return self._jobs

    def submit(self, task: Task) -> Callable[[], Any]:
        """Queue a task, and return a function that waits for its outcome."""
        return self._threads.submit(self._run, task).result

    def close(self) -> None:
        for worker in self._everyone:
            worker.cancel()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._everyone:
            worker.close()
