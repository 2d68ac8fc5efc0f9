"""Workers on a Dask cluster whose machines see the same files under the same paths.

Each thread of a Dask worker hands its tasks to a child process, so a crash or a hang costs one file there too.
"""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from rmtforensics._version import __version__
from rmtforensics.batch.tasks import Task
from rmtforensics.batch.worker import Worker
from rmtforensics.errors import ClusterError

# Seconds between looks at the cluster's size. Shorter uses new workers sooner, and asks the scheduler more often.
CENSUS_INTERVAL = 2.0

_this_thread = threading.local()


def perform(version: str, pickled_task: bytes) -> bytes:
    """Runs on the cluster. Tasks and outcomes travel pickled, since Dask's own encoding refuses some file names."""
    if version != __version__:
        raise ClusterError(f"a worker has rmtforensics {__version__}, not {version}. Install one version everywhere.")
    if not hasattr(_this_thread, "worker"):
        _this_thread.worker = Worker()
    return pickle.dumps(_this_thread.worker.run(pickle.loads(pickled_task)))


class Cluster:
    """A connection to the scheduler at `address`. `notify` is told when the cluster has no workers."""

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise ClusterError('--scheduler needs Dask. Install the cluster extra: pip install ".[cluster]"') from None
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)  # its tracebacks become one line here
        self._address = address
        self._notify = notify
        self._threads = 1
        self._counted_at = -CENSUS_INTERVAL
        if not address.strip():
            raise ClusterError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
        try:
            with warnings.catch_warnings(action="ignore"):  # a table of every library whose version differs
                self._client = distributed.Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from error

    def _lost(self) -> ClusterError:
        return ClusterError(f"lost the Dask scheduler at {self._address}.")

    def width(self) -> int:
        """How many tasks can run at once."""
        if time.monotonic() - self._counted_at >= CENSUS_INTERVAL:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:  # Dask raises many types, the bare one included, for a closed connection
                raise self._lost() from error
            if self._threads and not threads:
                self._notify(f"waiting for a worker to join {self._address}")
            self._threads, self._counted_at = threads, time.monotonic()
        return max(self._threads, 1)

    def submit(self, task: Task) -> Callable[[], Any]:
        """Queue a task, and return a function that waits for its outcome."""
        try:
            future = self._client.submit(perform, __version__, pickle.dumps(task), pure=False)
        except Exception as error:
            raise self._lost() from error
        return partial(self._outcome, task, future)

    def _outcome(self, task: Task, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            self.width()
            try:
                return pickle.loads(future.result(timeout=CENSUS_INTERVAL))
            except TimeoutError:
                continue
            except KilledWorker:
                return task.failure("crashed", "every Dask worker that was given this file died.")
            except (CancelledError, OSError) as error:
                raise self._lost() from error

    def close(self) -> None:
        self._client.close()
