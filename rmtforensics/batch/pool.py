"""Workers on this machine's cores.

Ctrl-C can strike the main thread between any two instructions. So that thread shares nothing with the others but
`SimpleQueue`s, which it cannot leave locked as it can a `Future`, and it never waits without a time limit: a signal
that comes just before a wait does not end it.
"""

from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache, partial
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from rmtforensics.batch.tasks import Task
from rmtforensics.batch.worker import Worker

# Seconds for which Ctrl-C can go unnoticed.
WAKE_INTERVAL = 0.1

# "progress", "notice", "finished" or "raised", with its value.
Answers = SimpleQueue[tuple[str, Any]]


class Pool:
    """`jobs` workers, and as many threads to wait on them.

    While a task is awaited, `progress` hears what it reports, and `notify` each notice that no task gave before.

    The standard process pools cannot stop one task, and fail or lose others when a process dies.
    """

    def __init__(
        self,
        jobs: int,
        *,
        fork: bool = False,
        progress: Callable[[int, int], None] | None = None,
        notify: Callable[[str], None] = lambda notice: None,
    ) -> None:
        self._progress, self._notify = progress, cache(notify)
        self._tasks = SimpleQueue[tuple[Task, Answers] | None]()
        self._workers = [Worker(fork=fork) for _ in range(jobs)]
        self._threads = [_started(partial(self._serve, worker)) for worker in self._workers]

    def _serve(self, worker: Worker) -> None:
        with closing(worker):
            for task, answers in iter(self._tasks.get, None):
                try:
                    answers.put(("finished", worker.run(task, answers.put)))
                except Exception as error:
                    answers.put(("raised", error))

    def _outcome(self, answers: Answers) -> Any:
        while True:
            with suppress(Empty):
                kind, value = answers.get(timeout=WAKE_INTERVAL)
                if kind == "finished":
                    return value
                if kind == "raised":
                    raise value
                if kind == "notice":
                    self._notify(value)
                elif self._progress:
                    self._progress(*value)

    def width(self) -> int:
        """How many tasks can run at once."""
        return len(self._workers)

    def submit(self, task: Task) -> Callable[[], Any]:
        """Queue a task, and return a function that waits for its outcome."""
        answers = Answers()
        self._tasks.put((task, answers))
        return partial(self._outcome, answers)

    def close(self) -> None:
        stoppers = [_started(worker.cancel) for worker in self._workers]  # all at once, since a busy one takes a while
        for _ in self._workers:
            self._tasks.put(None)
        for thread in (*stoppers, *self._threads):
            while thread.is_alive():
                thread.join(WAKE_INTERVAL)


def _started(function: Callable[[], None]) -> Thread:
    """A daemon, so that a pool whose closing was interrupted does not keep the program alive."""
    thread = Thread(target=function, daemon=True)
    thread.start()
    return thread
