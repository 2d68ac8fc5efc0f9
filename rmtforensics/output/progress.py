"""The progress bar on standard error. It appears only on a terminal, and only once there is progress to show."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.progress import Progress

_bar: "Progress | None" = None


def _new_bar(unit: str) -> "Progress":
    from rich import progress
    from rich.console import Console

    count = [progress.MofNCompleteColumn(), progress.TextColumn(unit)] if unit else [progress.TaskProgressColumn()]
    return progress.Progress(
        progress.BarColumn(),
        *count,
        progress.TimeRemainingColumn(),
        console=Console(stderr=True, color_system=None if os.environ.get("NO_COLOR") else "auto"),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


@contextmanager
def progress_bar(unit: str = "") -> Iterator[Callable[[int, int], None]]:
    """Give a function `show(done, total)`. The bar counts in `unit`, or in per cent without one."""
    global _bar
    wanted = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

    def show(done: int, total: int) -> None:
        global _bar
        if not wanted:
            return
        if _bar is None:
            _bar = _new_bar(unit)
            _bar.add_task("", completed=done, total=total)
            _bar.start()
        _bar.update(_bar.task_ids[0], completed=done, total=total)

    try:
        yield show
    finally:
        if _bar is not None:
            _bar.stop()
            _bar = None


@contextmanager
def bar_lifted(stream: TextIO) -> Iterator[None]:
    """Take the bar off the screen while the block writes to `stream`."""
    if _bar is None or not stream.isatty():
        yield
        return
    _bar.stop()
    yield
    _bar.start()
