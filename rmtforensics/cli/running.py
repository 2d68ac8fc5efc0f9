"""Running a command's per-file function over its inputs, with a progress bar and an error line for each failure."""

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from rmtforensics.batch.runner import Execution, Result, run_files
from rmtforensics.batch.tasks import Failure
from rmtforensics.output import terminal
from rmtforensics.output.progress import progress_bar


def about(path: str, message: str) -> str:
    """`message`, naming `path` if it does not yet."""
    named = any(f" {path}{after}" in f" {message}" for after in " :,")
    return message if named else f"{path}: {message}"


def _to_a_person(notice: str) -> None:
    """A script's log has no use for it."""
    if sys.stderr.isatty():
        terminal.note(notice)


@contextmanager
def outcomes_of(
    function: Callable[..., Result],
    inputs: Sequence[str | Failure],
    execution: Execution,
    *,
    extra: Callable[[str], tuple[Any, ...]] = lambda path: (),
) -> Iterator[Iterator[Result | Failure]]:
    """Give an iterator over `function(path, *extra(path))` or a `Failure`, one for each input and in their order.

        inputs = find_inputs(paths, null=null)
        with outcomes_of(partial(work, block=block), inputs, Execution(jobs, timeout, scheduler)) as outcomes:
            for outcome in outcomes: ...

    Failures have been reported on standard error by the time they arrive; the exit status is left to the caller.
    """
    several = len(inputs) > 1

    def follow() -> Generator[Result | Failure, None, None]:
        outcomes = run_files(
            function, inputs, execution, extra=extra, progress=show, notify=terminal.note, chat=_to_a_person
        )
        with closing(outcomes):
            if several:
                show(0, len(inputs))
            for done, outcome in enumerate(outcomes, 1):
                if several:
                    show(done, len(inputs))
                if isinstance(outcome, Failure):
                    terminal.error(about(outcome.path, outcome.message))
                yield outcome

    with progress_bar("files" if several else "") as show, closing(follow()) as followed:
        yield followed
