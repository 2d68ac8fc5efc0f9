import ctypes
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from rmtforensics.dense import machine_code
from rmtforensics.dense.kappa_map import kappa_map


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


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")


@posix_only
@pytest.mark.parametrize("mode", [0o664, 0o646])
def test_a_file_that_others_can_write_is_replaced(folder, mode):
    compiles()
    next(folder.iterdir()).chmod(mode)
    assert [compiles(), compiles()] == [True, False]


@posix_only
def test_a_folder_that_others_can_write_is_not_used(folder):
    compiles()
    folder.chmod(0o777)
    assert [compiles(), compiles(b"two")] == [True, True]
    assert len(list(folder.iterdir())) == 1


@posix_only
def test_a_file_of_another_user_is_not_loaded(folder, monkeypatch):
    compiles()
    if os.geteuid() == 0:
        os.chown(next(folder.iterdir()), 12345, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert compiles()


@posix_only
def test_a_generous_umask_does_not_spoil_the_cache(folder):
    usual = os.umask(0)
    try:
        assert [compiles(), compiles()] == [True, False]
    finally:
        os.umask(usual)


def test_a_relative_cache_folder_is_not_used(folder, tmp_path, monkeypatch):
    compiles()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", ".")
    monkeypatch.setattr(machine_code, "__file__", str(tmp_path / "package" / "machine_code.py"))
    assert compiles()


def test_with_the_compiler_off_the_map_is_the_same(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (40, 40))
    expected = kappa_map(pixels, block=32, K=9, stride=8).kappa
    program = (
        "import numpy; from rmtforensics.dense.kappa_map import kappa_map;"
        "pixels = numpy.random.default_rng(0).integers(0, 256, (40, 40));"
        "print(*kappa_map(pixels, block=32, K=9, stride=8).kappa.flat)"
    )
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", program], env=variables)
    assert list(map(float, printed.split())) == pytest.approx(expected.ravel(), rel=1e-6)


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


@pytest.mark.parametrize(
    ("name", "error"), [("_link", RuntimeError), ("_drop_error_handling", AttributeError), ("_processor", TypeError)]
)
def test_code_that_cannot_be_linked_or_whose_libraries_have_changed_still_runs(folder, monkeypatch, name, error):
    def refuse(*arguments):
        raise error

    monkeypatch.setattr(machine_code, name, refuse)
    assert compiles()
    assert not folder.exists()


@pytest.mark.parametrize("K", [9, 5])
def test_a_later_process_maps_without_numba(K):
    expected = kappa_map(np.eye(32), block=32, K=K, stride=8).kappa[0, 0]
    program = (
        "import sys, numpy; from rmtforensics.dense.kappa_map import kappa_map;"
        f"print(kappa_map(numpy.eye(32), block=32, K={K}, stride=8).kappa[0, 0], 'numba' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == (f"{expected} False\n", "")
