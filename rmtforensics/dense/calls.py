"""Loads the kernels of an examination, and calls them with arrays. Each caller has the same arithmetic in NumPy."""

import ctypes
from collections.abc import Callable
from functools import cache
from importlib import import_module
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.dense.layout import LANES

Kernel = Callable[..., None]  # takes arrays, whole numbers and real numbers

# On fewer pixels NumPy takes a few hundredths of a second in all, which is not worth a first compilation.
COMPILED_FROM = 70_000
FRESH = np.repeat(np.array([0, 1], dtype=np.float32), LANES)  # masks lanes that were counted before
MODULES = {
    **dict.fromkeys(("cells", "lines", "lags"), "tile_kernels"),
    **dict.fromkeys(("levelled", "products"), "phase_kernels"),
    **dict.fromkeys(("means", "spline"), "filter_kernels"),
    "fourier": "fourier_kernel",
    "pairs": "mirror_kernel",
    "leaves": "tree_kernel",
}


def kernel_for(pixels: int, name: str) -> Kernel | None:
    """One of `MODULES`, or None if NumPy is to do the work on so many pixels."""
    return _kernel(name) if pixels >= COMPILED_FROM else None


def kernel_if_in_use(name: str) -> Kernel | None:
    """For work that is small, and whose result is the same to the last bit: None unless another kernel is loaded."""
    return _kernel(name) if _kernel.cache_info().currsize else None


def zeros(*shape: int) -> NDArray[np.float32]:
    """Memory that starts on a cache line."""
    return _aligned(np.zeros, shape)


def empty(*shape: int) -> NDArray[np.float32]:
    return _aligned(np.empty, shape)


def _aligned(make: Callable[..., NDArray[np.float32]], shape: tuple[int, ...]) -> NDArray[np.float32]:
    memory = make(prod(shape) + 16, dtype=np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][: prod(shape)].reshape(shape)


@cache
def _kernel(name: str) -> Kernel | None:
    from rmtforensics.dense.machine_code import CompilerOffError, load_kernel

    def compile_function() -> Any:
        return getattr(import_module(f"{__package__}.{MODULES[name]}"), f"compile_{name}")()

    try:
        code = load_kernel(f"rmt_{name}", f"{MODULES[name]}.py", compile_function)
    except CompilerOffError:
        return None
    function = ctypes.CFUNCTYPE(None)(code.address)  # calls release the GIL

    def call(*arguments: Any, _code: object = code) -> None:
        function(*map(_passed, arguments))

    return call


def _passed(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return ctypes.c_void_p(argument.ctypes.data)
    return ctypes.c_float(argument) if isinstance(argument, float) else ctypes.c_ssize_t(argument)
