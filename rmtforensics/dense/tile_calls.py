"""Loads the kernels of the search for parts, and calls them with arrays."""

import ctypes
from collections.abc import Callable
from functools import cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

# In a smaller picture NumPy takes a few hundredths of a second, which is not worth a first compilation.
COMPILED_FROM = 160_000


def kernel_for(pixels: int, name: str) -> Callable[..., None] | None:
    """The kernel `cells`, `lines` or `lags`, or None if NumPy is to do the work on a picture of this size."""
    return _kernel(name) if pixels >= COMPILED_FROM else None


def zeros(*shape: int) -> NDArray[np.float32]:
    """Memory that starts on a cache line."""
    memory = np.zeros(prod(shape) + 16, dtype=np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][: prod(shape)].reshape(shape)


@cache
def _kernel(name: str) -> Callable[..., None] | None:
    from rmtforensics.dense.machine_code import CompilerOffError, load_kernel

    def compile_function() -> Any:
        from rmtforensics.dense import tile_kernels

        return getattr(tile_kernels, f"compile_{name}")()

    try:
        code = load_kernel(f"tile_{name}", "tile_kernels.py", compile_function)
    except CompilerOffError:
        return None
    function = ctypes.CFUNCTYPE(None)(code.address)  # calls release the GIL

    def call(*arguments: Any, _code: object = code) -> None:
        """Arrays of float32, then whole numbers, and one real number last."""
        *others, last = arguments
        function(
            *(ctypes.c_ssize_t(one) if isinstance(one, int) else ctypes.c_void_p(one.ctypes.data) for one in others),
            ctypes.c_float(last),
        )

    return call
