"""The threads that share the work on one picture."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")

THREADED_FROM = 1_000_000  # pixels. In a smaller picture the steps are so short that threads only wait for each other


class _AtOnce(Executor):
    def submit(self, function: Callable[..., Result], /, *arguments: Any, **options: Any) -> Future[Result]:
        future = Future[Result]()
        future.set_result(function(*arguments, **options))
        return future


def helpers_for(pixels: int) -> Executor:
    return ThreadPoolExecutor(2) if pixels >= THREADED_FROM else _AtOnce()
