"""The threads that share the work on one picture."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from rmtforensics.plane import LARGE_PICTURE

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")

THREADED_FROM = 1_000_000  # pixels. In a smaller picture the steps are so short that threads only wait for each other
MOST_THREADS = 2  # more would wait for the interpreter

_allowed = ContextVar("threads", default=MOST_THREADS)


class _AtOnce(Executor):
    def submit(self, function: Callable[..., Result], /, *arguments: Any, **options: Any) -> Future[Result]:
        future = Future[Result]()
        future.set_result(function(*arguments, **options))
        return future


def helpers_for(pixels: int) -> Executor:
    """None in the largest pictures, where steps side by side would add to the peak of memory."""
    threads = min(_allowed.get(), MOST_THREADS)
    return ThreadPoolExecutor(threads) if threads > 1 and THREADED_FROM <= pixels <= LARGE_PICTURE else _AtOnce()


@contextmanager
def allowing(threads: int) -> Iterator[None]:
    """Where other files keep the cores busy, helpers only cost time."""
    token = _allowed.set(threads)
    try:
        yield
    finally:
        _allowed.reset(token)


def one_blas_thread() -> AbstractContextManager[object]:
    """Threaded BLAS adds in another order, which changes the last digits."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> "ThreadpoolController":
    """Those that are loaded, as NumPy's is. Finding them takes a millisecond."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
