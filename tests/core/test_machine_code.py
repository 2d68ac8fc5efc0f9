import ctypes
import subprocess
import sys

import numba
import numpy as np
import pytest

from rmtforensics.core import machine_code
from rmtforensics.core.kappa_map import kappa_map


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "rmtforensics"


def compiles(sources=b"one"):
    """Load a small function, check that it works, and tell whether it had to be compiled."""
    compiled = []

    def compile_function():
        compiled.append(numba.cfunc("f8(f8)")(lambda x: 2 * x + 0.5))
        return compiled[0]

    code = machine_code.load_or_compile("double", sources, compile_function)
    assert ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(code.address)(4) == 8.5
    return bool(compiled)


def test_code_is_compiled_once_for_each_source(folder):
    assert [compiles(), compiles(), compiles(b"two"), compiles()] == [True, False, True, False]
    assert len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("damage", [lambda _: b"", lambda code: code[:-9], lambda code: code[:99] + b"?" + code[100:]])
def test_a_damaged_file_is_replaced(folder, damage):
    compiles()
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_it_works_where_nothing_can_be_written(folder):
    folder.write_text("a file in the way")
    assert [compiles(), compiles()] == [True, True]


def test_a_read_only_install_caches_in_the_users_folder(tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file in the way")
    monkeypatch.setattr(machine_code, "__file__", str(tmp_path / "machine_code.py"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    assert [compiles(), compiles()] == [True, False]
    assert len(list((tmp_path / "user" / "rmtforensics").iterdir())) == 1


def test_code_that_cannot_be_linked_still_runs(folder, monkeypatch):
    def refuse(code, name):
        raise RuntimeError("Symbols not found")

    monkeypatch.setattr(machine_code, "_link", refuse)
    assert compiles()
    assert not folder.exists()


@pytest.mark.parametrize("K", [9, 5])
def test_a_later_process_maps_without_numba(K):
    expected = kappa_map(np.eye(32), block=32, K=K, stride=8).kappa[0, 0]
    program = (
        "import sys, numpy; from rmtforensics.core.kappa_map import kappa_map;"
        f"print(kappa_map(numpy.eye(32), block=32, K={K}, stride=8).kappa[0, 0], 'numba' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == (f"{expected} False\n", "")
