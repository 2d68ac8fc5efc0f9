"""Run a function on many files, in worker processes, and give the outcomes in input order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from math import isfinite
from typing import Any, Protocol, TypeVar

from rmtforensics.batch.cores import available_cores
from rmtforensics.batch.pool import Pool
from rmtforensics.batch.tasks import Failure, Task
from rmtforensics.errors import ParameterError

# Seconds. Longer than any default analysis of the largest image allowed; a stuck decoder holds a core this long.
DEFAULT_TIMEOUT = 900.0
MAX_JOBS = 1024
# Tasks in hand per worker. More keeps cores busy behind one slow file, and holds more unwritten results in memory.
LOOKAHEAD = 16

Result = TypeVar("Result")


@dataclass(frozen=True)
class Execution:
    """Where work runs: on `jobs` cores (None: all), or on a Dask `scheduler`. `timeout` is per file; 0 is none."""

    jobs: int | None = None
    timeout: float = DEFAULT_TIMEOUT
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= MAX_JOBS:
            raise ParameterError(f"--jobs must be from 1 to {MAX_JOBS}, not {self.jobs}.")
        if not (isfinite(self.timeout) and self.timeout >= 0):
            raise ParameterError(f"--timeout must be a number of seconds, or 0 for none, not {self.timeout:g}.")

    @property
    def cores(self) -> int:
        return self.jobs or available_cores()

    def threads_per_file(self, files: int) -> int:
        """The threads that each of `files` analyses may use without crowding the others."""
        return 1 if self.scheduler is not None else max(1, min(self.cores, available_cores()) // max(files, 1))


class Executor(Protocol):
    def width(self) -> int: ...
    def submit(self, task: Task) -> Callable[[], Any]: ...
    def close(self) -> None: ...


def _in_order(executor: Executor, tasks: Iterable[Task | Failure]) -> Iterator[Any]:
    waiting: deque[Failure | Callable[[], Any]] = deque()

    def oldest() -> Any:
        first = waiting.popleft()
        return first if isinstance(first, Failure) else first()

    for task in tasks:
        waiting.append(task if isinstance(task, Failure) else executor.submit(task))
        while len(waiting) >= LOOKAHEAD * executor.width():
            yield oldest()
    while waiting:
        yield oldest()


def run_files(
    function: Callable[..., Result],
    inputs: Sequence[str | Failure],
    execution: Execution,
    *,
    extra: Callable[[str], tuple[Any, ...]] = lambda path: (),
    progress: Callable[[int, int], None] | None = None,
    notify: Callable[[str], None] = lambda message: None,
    chat: Callable[[str], None] = lambda message: None,
) -> Generator[Result | Failure, None, None]:
    """Yield `function(path, *extra(path))` for each input, or a `Failure` if it raised, crashed or ran out of time.

    `function`, its arguments and its result must be picklable. An input that is a `Failure` already is passed on.
    `progress` hears what a lone file's function tells `serving.report_progress`, `notify` why a cluster is
    waiting, and `chat` what a worker logs. Close the generator to stop the workers early.
    """
    tasks = (
        item if isinstance(item, Failure) else Task.of(item, partial(function, item, *extra(item)), execution.timeout)
        for item in inputs
    )
    executor: Executor
    if execution.scheduler is not None:
        from rmtforensics.batch.cluster import Cluster

        executor = Cluster(execution.scheduler, notify)
    elif len(inputs) > 1:
        executor = Pool(min(execution.cores, len(inputs)), notify=chat)
    else:
        # A fork isolates the decoder for a few milliseconds, where a new interpreter would double the start-up time.
        executor = Pool(1, fork=True, progress=progress, notify=chat)
    with closing(executor):
        yield from _in_order(executor, tasks)
