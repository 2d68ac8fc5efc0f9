"""A child process that performs one task at a time, and is replaced when a task crashes it or runs out of time."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rmtforensics.batch import serving
from rmtforensics.batch.cores import ONE_BLAS_THREAD
from rmtforensics.batch.tasks import Task

# Seconds a worker gets to remove a half-written file before it is killed. A stuck one delays Ctrl-C by this much.
GRACE = 0.5


def can_fork() -> bool:
    """Whether a fork is safe: only on Linux, and only before any library, such as OpenMP, has started a thread."""
    try:
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


class _Fork:
    """A forked worker, with as much of the interface of `subprocess.Popen` as `Worker` uses."""

    def __init__(self) -> None:
        tasks, answers, parent = os.pipe(), os.pipe(), os.getpid()
        self.pid = os.fork()
        if self.pid == 0:
            os.close(tasks[1])
            os.close(answers[0])
            serving.serve(tasks[0], answers[1], parent)
        os.close(tasks[0])
        os.close(answers[1])
        self.stdin, self.stdout = os.fdopen(tasks[1], "wb"), os.fdopen(answers[0], "rb")
        self.returncode: int | None = None

    def poll(self) -> int | None:
        if self.returncode is None:
            try:
                pid, status = os.waitpid(self.pid, os.WNOHANG)
            except ChildProcessError:  # started with SIGCHLD ignored, so the system has reaped it
                pid, status = self.pid, 0
            self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode

    def terminate(self) -> None:
        os.kill(self.pid, signal.SIGTERM)

    def kill(self) -> None:
        os.kill(self.pid, signal.SIGKILL)


def _spawn() -> Any:
    import subprocess

    return subprocess.Popen(
        # -P: a folder of evidence is no place to import modules from. PYTHONPATH has what this process searches.
        [sys.executable, "-P", "-m", serving.__name__, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **ONE_BLAS_THREAD, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,  # out of Ctrl-C's reach from its first instruction
    )


def _describe(status: int | None) -> str:
    if status is not None and status < 0:
        return signal.strsignal(-status) or f"signal {-status}"
    return f"exit status {status}"


class Worker:
    """One thread calls `run`; any may call `cancel`. On Linux the process dies with the thread that started it.

    With `fork`, the first process is forked at once, if that is safe. Others are spawned when a task needs them.
    """

    def __init__(self, *, fork: bool = False) -> None:
        self._process: Any = _Fork() if fork and can_fork() else None
        self._cancelled = False
        self._lock = threading.Lock()

    def run(self, task: Task, hear: Callable[[tuple[str, Any]], None] = lambda answer: None) -> Any:
        """The task's result, or a `Failure`. Meanwhile, `hear` is given its progress and its notices."""
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self._end_process()

        status = None
        for _ in range(2):  # a process that died while idle is no fault of this file
            timer = threading.Timer(min(task.timeout, threading.TIMEOUT_MAX), expire)
            timer.daemon = True
            started = False
            with self._lock:
                if self._cancelled:
                    break
                if self._process is None:
                    self._process = _spawn()
                process = self._process
            try:
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                while True:
                    kind, value = pickle.load(process.stdout)
                    if kind == "finished":
                        return value
                    if kind == "started":
                        started = True
                        if task.timeout:
                            timer.start()
                    else:
                        hear((kind, value))
            except (EOFError, OSError, pickle.UnpicklingError):
                status = self.close()
            finally:
                timer.cancel()
                if timer.is_alive():
                    timer.join()
            if started:
                break
        if expired.is_set():
            return task.failure("timeout", f"not finished after {task.timeout:g} s. Try a longer --timeout.")
        return task.failure("crashed", f"the process that analysed it crashed or was killed ({_describe(status)}).")

    def _end_process(self) -> None:
        with self._lock, suppress(ProcessLookupError):
            process = self._process
            if process is None or process.poll() is not None:
                return
            for end in (process.terminate, process.kill):
                end()
                deadline = time.monotonic() + GRACE
                while time.monotonic() < deadline:
                    if process.poll() is not None:
                        return
                    time.sleep(0.001)

    def cancel(self) -> None:
        """End the running task, and start no other."""
        self._cancelled = True
        self._end_process()

    def close(self) -> int | None:
        """End the process, and return its exit status. Not for use while another thread is in `run`."""
        self._end_process()
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        with suppress(OSError):
            process.stdin.close()
        process.stdout.close()
        return process.poll()
