"""Workers on this machine's cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

from rmtforensics.batch.tasks import Task
from rmtforensics.batch.worker import Worker


class Pool:
    """`jobs` spawned workers, and as many threads to wait on them.

    The standard process pools cannot stop one task, and fail or lose others when a process dies.
    """

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(jobs)
        self._workers = [Worker() for _ in range(jobs)]
        self._idle = SimpleQueue[Worker]()
        for worker in self._workers:
            self._idle.put(worker)

    def _run(self, task: Task) -> Any:
        worker = self._idle.get()
        try:
            return worker.run(task)
        finally:
            self._idle.put(worker)

    def width(self) -> int:
        """How many tasks can run at once."""
        return len(self._workers)

    def submit(self, task: Task) -> Callable[[], Any]:
        """Queue a task, and return a function that waits for its outcome."""
        return self._threads.submit(self._run, task).result

    def close(self) -> None:
        with ThreadPoolExecutor(self.width()) as stoppers:  # all at once, since a busy worker takes a while
            for worker in self._workers:
                stoppers.submit(worker.cancel)
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()
