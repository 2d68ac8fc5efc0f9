"""A disk cache for Numba's machine code that is read without importing Numba.

Importing Numba and loading from its own cache take about as long as the whole κ map of a large photograph. A
function that needs no run-time support can be kept as an object file instead, and linked by llvmlite alone. That relies
on the internals of both, so whatever goes wrong with it, Numba's own copy of the code is used.
"""

import contextlib
import hashlib
import logging
import os
import stat
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
from llvmlite import binding as llvm

_DIGEST_SIZE = hashlib.sha256().digest_size
_LOADING = threading.Lock()
COMPILING = "Compiling for this processor, which takes some seconds. Later runs use the result."


class MachineCode(NamedTuple):
    """The address of a C function, valid for as long as `owner` lives."""

    address: int
    owner: object


class CompilerOffError(Exception):
    """The kernel is not in the cache, and Numba is set not to compile, as by `NUMBA_DISABLE_JIT`."""


def load_kernel(name: str, module: str, compile_function: Callable[[], Any]) -> MachineCode:
    """`load_or_compile` for a kernel whose source is the file `module` of this package."""

    def compile_if_allowed() -> Any:
        import numba

        if numba.config.DISABLE_JIT:
            raise CompilerOffError
        logging.getLogger(__name__).info(COMPILING)
        return compile_function()

    names = (module, "fourier_kernel.py", "kappa_windows.py", "lanes.py", "layout.py", "machine_code.py")
    with _LOADING:
        return load_or_compile(
            name, b"".join(map(Path.read_bytes, map(Path(__file__).with_name, names))), compile_if_allowed
        )


def load_or_compile(name: str, sources: bytes, compile_function: Callable[[], Any]) -> MachineCode:
    """The `numba.cfunc` that `compile_function` returns, from the cache if it is there.

    `sources` is everything that the code depends on; a change in it, in the processor or in LLVM compiles again.
    So does a file that is damaged, or that another user could have written. If no folder is both writable and
    private, every process compiles for itself.
    """
    key, paths = b"", []
    with contextlib.suppress(Exception):
        key = hashlib.sha256(" ".join((llvmlite.__version__, *_processor())).encode() + sources).digest()
        paths = [folder / f"{name}-{key.hex()[:16]}.bin" for folder in _cache_folders()]
    for path in paths:
        with contextlib.suppress(Exception):
            stored = _read(path)
            code = stored[_DIGEST_SIZE:]
            if stored[:_DIGEST_SIZE] == hashlib.sha256(key + code).digest():
                return _link(code, name)

    function = compile_function()
    try:
        code = _object_file(function, name)
        linked = _link(code, name)
    except Exception:  # this platform's linker cannot take it, or the libraries have changed
        return MachineCode(function.address, function)
    for path in paths:
        with contextlib.suppress(OSError):
            _write(path, hashlib.sha256(key + code).digest() + code)
            break
    return linked


def _processor() -> tuple[str, str, str]:
    """Its triple, name and features."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), _cpu_features()


def _object_file(function: Any, name: str) -> bytes:
    triple, cpu, features = _processor()
    module = llvm.parse_assembly(function.inspect_llvm())
    module.get_function(function.native_name).name = name
    machine = llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=3, reloc="pic", jit=True)
    _drop_error_handling(module, machine)
    return machine.emit_object(module)


def _cpu_features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform; the processor's name implies the main ones
        return ""


def _cache_folders() -> Iterator[Path]:
    """Where to look, in Numba's order. `NUMBA_CACHE_DIR` rules out the others.

    A relative path is passed over: the working folder may be one of evidence, and is no place to run code from.
    """
    if (chosen := Path(os.environ.get("NUMBA_CACHE_DIR", ""))).is_absolute():
        yield chosen / "rmtforensics"
        return
    yield Path(__file__).with_name("__pycache__")
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if user.is_absolute():
        yield user / "rmtforensics"


def _drop_error_handling(module: Any, machine: Any) -> None:
    """Let LLVM see that the function never raises, and remove the wrapper's calls into Numba for when it does."""
    passes = llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))


def _link(code: bytes, name: str) -> MachineCode:
    engine = llvm.create_lljit_compiler()
    library = llvm.JITLibraryBuilder().add_object_img(code).add_current_process().export_symbol(name).link(engine, name)
    return MachineCode(library[name], (library, engine))


def _require_private(status: os.stat_result) -> None:
    """Refuse a file or folder that anyone but this user and root can change. Windows has no such owners and modes."""
    if os.name == "posix" and (
        status.st_uid not in (0, os.geteuid()) or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    ):
        raise PermissionError("another user can change it")


def _read(path: Path) -> bytes:
    _require_private(path.parent.stat())
    with path.open("rb") as file:
        _require_private(os.fstat(file.fileno()))  # of the open file, which cannot be swapped afterwards
        return file.read()


def _write(path: Path, content: bytes) -> None:
    """Write atomically, since several processes may compile at once."""
    path.parent.mkdir(0o755, parents=True, exist_ok=True)
    _require_private(path.parent.stat())
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(content)
        draft.chmod(0o644)
        draft.replace(path)
