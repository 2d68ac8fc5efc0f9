"""One file's crash, hang or killed worker costs no other file."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue

import pytest

from rmtforensics.batch.pool import Pool
from rmtforensics.batch.runner import LOOKAHEAD, Execution, run_files
from rmtforensics.batch.tasks import Failure, Task
from rmtforensics.batch.worker import Worker
from tests.cli.harness import (
    PAPER,
    PATIENCE,
    fault,
    is_gone,
    linux_only,
    make_case,
    outcomes,
    parse,
    rmt,
    started,
    stuck_worker,
    wait_for,
)

pytestmark = linux_only

# rmt, interrupted once its standard input ends. A signal that comes just before a wait, or to another thread, does not
# end the wait, and Python drops an interrupt that is raised in a destructor.
ASTRAY = """
import _thread, signal, sys, threading
from rmtforensics.cli import main

class Garbage:
    def __del__(self):
        raise KeyboardInterrupt

def interrupt():
    sys.stdin.read()
    Garbage() if sys.argv[1] == "swallowed" else _thread.interrupt_main()

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
sys.exit(main(sys.argv[2:]))
"""


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_case()


def test_records_are_identical_for_any_number_of_jobs():
    one, three = (rmt("detect", "case", "--json", "--jobs", jobs).stdout for jobs in "13")
    assert [record["path"] for record in parse(one)] == [f"case/{name}.png" for name in "abcd"]
    assert one == three
    assert rmt("detect", "case/b.png", "--json").stdout == one.splitlines(keepends=True)[1]


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_crash_and_a_hang_cost_one_file_each(jobs):
    fault("case/a.png", "crash")
    marker = fault("case/c.png", "hang")
    done = rmt("detect", "case", *PAPER, "--json", "--jobs", jobs, "--timeout", "4")
    assert outcomes(done.stdout) == ["crashed", "upscaled", "timeout", "no-trace"]
    assert "Segmentation fault" in done.stderr
    assert "noise from a decoder" not in done.stderr
    assert done.returncode == 2
    assert is_gone(stuck_worker(marker)[0])


@pytest.mark.parametrize(("kind", "timeout", "code"), [("crash", "0", "crashed"), ("hang", "0.5", "timeout")])
def test_a_lone_file_is_isolated_too(kind, timeout, code):
    fault("case/a.png", kind)
    done = rmt("detect", "case/a.png", *PAPER, "--json", "--timeout", timeout)
    assert (done.returncode, outcomes(done.stdout)) == (2, [code])


def test_a_killed_worker_costs_its_file_and_records_stream_meanwhile():
    marker = fault("case/b.png", "hang")
    with started("detect", "case", *PAPER, "--json", "--jobs", "2") as process:
        assert outcomes(process.stdout.readline()) == ["no-trace"]
        os.kill(stuck_worker(marker)[0], signal.SIGKILL)
        assert outcomes(process.stdout.read()) == ["crashed", "no-trace", "no-trace"]


def test_a_worker_that_died_while_idle_costs_nothing():
    worker, task = Worker(), Task.of("any", os.getpid, 0)
    try:
        first = worker.run(task)
        os.kill(first, signal.SIGKILL)
        wait_for(partial(is_gone, first))
        second = worker.run(task)
    finally:
        worker.close()
    assert isinstance(second, int)
    assert second != first


@pytest.mark.parametrize("path", ["case", "case/c.png"])
def test_workers_die_with_their_parent(path):
    marker = fault("case/c.png", "hang")
    with started("detect", path, *PAPER, "-j1") as process:
        worker, parent = stuck_worker(marker)
        assert parent == process.pid
    wait_for(partial(is_gone, worker))


@pytest.mark.parametrize(("path", "finished"), [("case", 2), ("case/c.png", 0)])
def test_ctrl_c_leaves_whole_records_and_no_worker(path, finished):
    marker = fault("case/c.png", "hang")
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job inherits SIG_IGN
    with started("detect", path, *PAPER, "--output", "r.jsonl", preexec_fn=restore) as process:
        worker, _ = stuck_worker(marker)
        wait_for(lambda: Path("r.jsonl").read_bytes().count(b"\n") == finished)
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130
    [line] = errors.decode().splitlines()
    assert line.startswith("interrupted after ")
    assert len(parse(Path("r.jsonl").read_bytes())) == finished
    assert is_gone(worker)


@pytest.mark.parametrize("path", ["case", "case/c.png"])
@pytest.mark.parametrize("how", ["unnoticed", "swallowed"])
def test_a_ctrl_c_that_goes_astray_still_stops_the_run(path, how):
    marker = fault("case/c.png", "hang")
    with started("detect", path, *PAPER, program=[sys.executable, "-c", ASTRAY, how], stdin=subprocess.PIPE) as process:
        worker, _ = stuck_worker(marker)
        process.communicate(b"now", timeout=PATIENCE)
    assert process.returncode == 130
    assert is_gone(worker)


def test_ctrl_c_at_any_step_of_waiting_leaves_no_thread_stuck(monkeypatch):
    """An interrupt inside a lock's own Python code leaves it held, and a thread that needs it never ends."""
    released = SimpleQueue()
    monkeypatch.setattr(Worker, "run", lambda *_: released.get())
    monkeypatch.setattr(Worker, "cancel", lambda _: released.put(None))

    def interrupt(frame, event, argument):
        nonlocal steps
        if (steps := steps - 1) < 0:
            raise KeyboardInterrupt

    for step in range(100):
        pool, steps = Pool(1), step
        waker = threading.Timer(0.01, released.put, [None])
        waker.start()
        with suppress(KeyboardInterrupt):
            sys.setprofile(interrupt)
            pool.submit(Task.of("any", int, 0))()
            sys.setprofile(None)
        waker.join()
        closer = threading.Thread(target=pool.close, daemon=True)
        closer.start()
        closer.join(PATIENCE)
        assert not closer.is_alive()
        if steps >= 0:
            break
        released = SimpleQueue()
    assert step > 3


def test_any_function_runs_and_its_exceptions_become_failures():
    given = Failure("folder", "unreadable", "as given")
    first, passed_on, failed, last = run_files(int, ["1", given, "x", "3"], Execution(jobs=2))
    assert (first, passed_on, last) == (1, given, 3)
    assert (failed.path, failed.code) == ("x", "internal")
    assert "ValueError" in failed.message


def test_only_a_bounded_number_of_results_is_held():
    submitted = []

    def note(path):
        submitted.append(path)
        return ()

    for done, value in enumerate(run_files(int, [str(n) for n in range(500)], Execution(jobs=2), extra=note)):
        assert value == done
        assert len(submitted) - done <= 2 * LOOKAHEAD
    assert len(submitted) == 500


def test_threads_are_shared_out(monkeypatch):
    monkeypatch.setattr("rmtforensics.batch.runner.available_cores", lambda: 8)
    assert [Execution().threads_per_file(files) for files in (1, 2, 100)] == [8, 4, 1]
    assert Execution(jobs=2).threads_per_file(1) == 2
