"""Runs the compiled kernel on a tile: loads it, and lays out its memory."""

import ctypes
import threading
from collections.abc import Callable
from functools import cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.dense.layout import LANES, RUN
from rmtforensics.dense.machine_code import load_kernel
from rmtforensics.plane import Pixels

Array = NDArray[np.float64]

# This K gets a kernel of its own, with its loops unrolled. All others share one, so as not to compile for each.
UNROLLED_K = 9
# Blocks reuse the sums of at most this many strips of rows: more would save little and take more memory.
MAX_STRIPS = 16

_PROTOTYPE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 10, *[ctypes.c_ssize_t] * 12)  # calls release the GIL


class WindowSolver:
    """Solves the N×K windows of blocks `stride` apart. Threads may share one: each gets its own scratch memory."""

    def __init__(self, N: int, K: int, stride: int) -> None:
        self._shape = N, K, stride
        self._kernel = _load_kernel(K == UNROLLED_K)
        self._scratch = threading.local()

    def __call__(self, tile: Pixels, edges: Array) -> Array:
        """A value for each of the 2(N−K+1) windows of each block, valid until this thread's next call.

        The value is the window's smallest eigenvalue above the block's entry in `edges`, or infinity if there is
        none. It is negated if the window also has an eigenvalue below that edge.
        """
        N, K, _ = self._shape
        values = self._array("values", *edges.shape, 2, N - K + 1)
        tile = np.require(tile, tile.dtype if tile.dtype in (np.uint8, np.uint16) else np.float64, ["C", "A"])
        self._solve_columns(tile, edges, values[:, :, 0])
        self._solve_columns(tile.T, edges.T, values[:, :, 1].transpose(1, 0, 2))
        return values.reshape(*edges.shape, -1)

    def _solve_columns(self, tile: Pixels, edges: Array, out: Array) -> None:
        N, K, stride = self._shape
        width = (edges.shape[1] - 1) * stride + N
        # An odd number of cache lines, so that a column does not crowd into a few of the cache's sets.
        pitch = 8 * ((width + K + 2 * LANES) // 8 + 1 | 1)
        band = self._array("band", 2 * N, pitch)
        band[:, width:] = 0  # what the lanes past the last window read
        strips = N // stride if 2 <= N // stride <= MAX_STRIPS else 0
        runs = edges.shape[1] * -(-(N - K + 1) // RUN) + 1
        arrays = (
            *[tile] * 3,
            np.ascontiguousarray(edges),
            out,
            band,
            self._array("products", strips + 1, K, pitch),
            self._array("work", 3 * K + N * K, LANES),
            self._array("line", runs * RUN),
            self._array("plan", runs, 3),
        )
        sizes = (tile.itemsize, *_steps(tile), *edges.shape, *_steps(out), pitch, N, K, stride, strips)
        self._kernel(*(array.ctypes.data for array in arrays), *sizes)

    def _array(self, name: str, *shape: int) -> Array:
        """Scratch memory that starts on a cache line. It is kept, because fresh pages cost more than filling them."""
        size = prod(shape)
        kept = vars(self._scratch)
        if name not in kept or kept[name].size < size:
            memory = np.zeros(size + 8)
            kept[name] = memory[-memory.ctypes.data % 64 // 8 :]
        return kept[name][:size].reshape(shape)


def _steps(array: Pixels) -> tuple[int, int]:
    return array.strides[0] // array.itemsize, array.strides[1] // array.itemsize


@cache
def _load_kernel(unrolled: bool) -> Callable[..., None]:
    def compile_function() -> Any:
        from rmtforensics.dense.kappa_kernel import compile_kernel

        return compile_kernel(UNROLLED_K if unrolled else 0)

    code = load_kernel("kappa_unrolled" if unrolled else "kappa_general", "kappa_kernel.py", compile_function)
    kernel: Any = _PROTOTYPE(code.address)
    kernel.code = code
    return kernel
