"""A real Dask cluster on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pytest

from rmtforensics.batch.cluster import perform
from rmtforensics.cli import main
from rmtforensics.errors import ClusterError
from tests.cli.harness import (
    PAPER,
    PATIENCE,
    fault,
    is_gone,
    linux_only,
    make_case,
    outcomes,
    rmt,
    started,
    stuck_worker,
    wait_for,
)

needs_dask = pytest.mark.skipif(not find_spec("distributed"), reason="Dask is not installed (the cluster extra)")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
RUN = ("detect", "case", *PAPER, "--json")


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_case()


class Cluster:
    """Its processes run in another folder than the client, so relative paths are put to the test."""

    def __init__(self, stack, folder):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.dask = lambda *arguments: stack.enter_context(
            started(*arguments, *LOOPBACK, program=[sys.executable, "-m", "dask"], cwd=folder, **quiet)
        )
        self.folder, contact = folder, folder / "scheduler.json"
        self.scheduler = self.dask("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def add_worker(self):
        return self.dask("worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self.folder)


@pytest.fixture
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("cluster"))


@needs_dask
@linux_only
def test_a_cluster_gives_the_same_records_whatever_dies(cluster):
    shutil.copy("case/b.png", "case/\udcff.png")
    local = rmt(*RUN).stdout
    remote = (*RUN, "--scheduler", cluster.address)

    marker = fault("case/c.png", "hang")
    with started(*remote) as client:
        assert b"waiting for a worker" in client.stderr.readline()
        worker = cluster.add_worker()
        child, parent = stuck_worker(marker)
        assert parent == worker.pid
        marker.unlink()
        os.kill(worker.pid, signal.SIGKILL)
        cluster.add_worker()
        records, _ = client.communicate(timeout=PATIENCE)
    assert (client.returncode, records) == (0, local)
    wait_for(partial(is_gone, child))

    fault("case/a.png", "crash")
    marker = fault("case/c.png", "hang")
    done = rmt(*remote, "--timeout", "4")
    assert outcomes(done.stdout) == ["crashed", "upscaled", "timeout", "no-trace", "upscaled"]

    marker.write_text("")
    with started("detect", "case/c.png", "--scheduler", cluster.address) as client:
        stuck_worker(marker)
        cluster.scheduler.kill()
        _, errors = client.communicate(timeout=PATIENCE)
    assert (client.returncode, errors.decode()) == (2, f"error: lost the Dask scheduler at {cluster.address}.\n")


@needs_dask
def test_an_absent_scheduler_is_one_line_and_costs_no_records():
    rmt("detect", "case/a.png", *PAPER, "--output", "records")
    before = Path("records").read_bytes()
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        impatient = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "0.2s"}
        done = rmt(*RUN, "--scheduler", address, "--output", "records", env=impatient)
    [line] = done.stderr.splitlines()
    assert line.startswith(f"error: cannot reach a Dask scheduler at {address}")
    assert Path("records").read_bytes() == before


def test_without_dask_the_error_names_the_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main([*RUN, "--scheduler", "unused"]) == 2
    assert "cluster extra" in capsys.readouterr().err


def test_a_worker_of_another_version_is_refused():
    with pytest.raises(ClusterError, match="one version everywhere"):
        perform("0.0.1", b"")
