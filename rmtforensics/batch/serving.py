"""The inside of a worker process: it reads pickled tasks from one pipe and answers on another.

Each task is answered by ("started", None), any number of ("progress", (done, total)) and ("notice", sentence), and
("finished", outcome).
"""

import logging
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO, NoReturn

from rmtforensics.batch.tasks import Failure, Task
from rmtforensics.errors import RmtError

_PR_SET_PDEATHSIG, _MADV_HUGEPAGE = 1, 14
# When to trim the heap, by how much to grow it, when to map an array by itself, and one heap for all threads.
_MALLOC_OPTIONS = {-1: 64 << 20, -2: 160 << 20, -3: 32 << 20, -8: 1}

_answers: BinaryIO | None = None
_answering = threading.Lock()


def _answer(kind: str, value: Any = None) -> None:
    if _answers is not None:
        message = pickle.dumps((kind, value))
        with _answering:
            _answers.write(message)
            _answers.flush()


def report_progress(done: int, total: int) -> None:
    """Tell the parent how far the current file is. Outside a worker this does nothing."""
    _answer("progress", (done, total))


class _Notices(logging.Handler):
    """Passes on what the package logs."""

    def emit(self, record: logging.LogRecord) -> None:
        _answer("notice", record.getMessage())


def _die_with(parent: int) -> None:
    if sys.platform == "linux":  # the kernel does it, even while a stuck decoder holds the interpreter
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    elif os.name == "posix":

        def watch() -> None:
            while os.getppid() == parent:
                time.sleep(1)
            os._exit(1)

        threading.Thread(target=watch, daemon=True).start()


def keep_freed_memory() -> None:
    """glibc hands each freed array back to the system, and fetching its pages again takes a tenth of the time.

    Fetching them the first time takes as long, so the heap is grown once, in huge pages. They stay empty until used.
    """
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError):  # another C library
            library = ctypes.CDLL(None)
            for option, size in _MALLOC_OPTIONS.items():
                library.mallopt(option, size)
            library.malloc.restype = library.sbrk.restype = ctypes.c_void_p
            start = library.sbrk(ctypes.c_ssize_t(0)) & -os.sysconf("SC_PAGESIZE")
            library.free(ctypes.c_void_p(library.malloc(ctypes.c_size_t(16 << 20))))
            grown = library.sbrk(ctypes.c_ssize_t(0)) - start
            library.madvise(ctypes.c_void_p(start), ctypes.c_size_t(grown), _MADV_HUGEPAGE)


def _perform(task: Task) -> None:
    try:
        try:
            call = pickle.loads(task.call)  # imports its module, which is not the file's time to pay for
        finally:
            _answer("started")
        if task.folder is not None:
            os.chdir(task.folder)
        _answer("finished", call())
        return
    except RmtError as error:
        failure = Failure(task.path, error.code, str(error))
    except MemoryError:
        failure = task.failure("out-of-memory", "there is not enough memory. Try fewer --jobs.")
    except Exception as error:
        failure = task.failure("internal", f"unexpected {type(error).__name__}: {' '.join(str(error).split())}")
    _answer("finished", failure)


def serve(tasks: int, answers: int, parent: int) -> NoReturn:
    """Perform the tasks that arrive on a file descriptor until it closes, then end the process."""
    global _answers
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # unwinding removes a half-written picture
        _die_with(parent)
        keep_freed_memory()
        logger = logging.getLogger("rmtforensics")
        logger.setLevel(logging.INFO)
        logger.addHandler(_Notices())
        # What decoders print must reach neither the records nor the terminal.
        silence = os.open(os.devnull, os.O_WRONLY)
        os.dup2(silence, 1)
        os.dup2(silence, 2)
        with open(tasks, "rb") as source, open(answers, "wb") as _answers:
            while True:
                _perform(pickle.load(source))
    finally:
        os._exit(1)


if __name__ == "__main__":
    # Tasks import this module by name, and must find the state that `serve` sets.
    from rmtforensics.batch import serving

    pipes = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # or the path /dev/stdin would read the tasks
    serving.serve(*pipes, parent=int(sys.argv[1]))
