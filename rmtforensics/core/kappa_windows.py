"""Runs the compiled kernel on a tile: loads it, and lays out its memory."""

import ctypes
import threading
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.core.machine_code import load_or_compile
from rmtforensics.plane import Pixels

Array = NDArray[np.float64]

# Windows solved at once. More hide the latency of arithmetic, until the values no longer fit in the registers.
LANES = 16
# They are taken in two runs of neighbours, since the 24 windows of a default block's side fill three of these.
RUN = LANES // 2
# This K gets a kernel of its own, with its loops unrolled. All others share one, so as not to compile for each.
UNROLLED_K = 9
# Blocks reuse the sums of at most this many strips of rows: more would save little and take more memory.
MAX_STRIPS = 16

_SOURCES = ("kappa_kernel.py", "kappa_windows.py", "lanes.py", "machine_code.py")
_PROTOTYPE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 8, *[ctypes.c_ssize_t] * 10)  # calls release the GIL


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
        height, width = tile.shape
        upright, turned = self._padded("upright", height, width), self._padded("turned", width, height)
        upright[:height, :width] = tile
        self._solve_columns(upright, None, edges, values[:, :, 0])
        self._solve_columns(turned, upright, edges.T, values[:, :, 1].transpose(1, 0, 2))
        return values.reshape(*edges.shape, -1)

    def _solve_columns(self, tile: Array, source: Array | None, edges: Array, out: Array) -> None:
        """Solve the windows of columns, after filling `tile` with the transpose of `source` if there is one."""
        N, K, stride = self._shape
        pitch = tile.shape[1]
        strips = N // stride if 2 <= N // stride <= MAX_STRIPS else 0
        runs = edges.shape[1] * -(-(N - K + 1) // RUN) + 1
        arrays = (
            tile,
            tile if source is None else source,
            np.ascontiguousarray(edges),
            out,
            self._array("products", strips + 1, K, pitch),
            self._array("work", 3 * K + N * K, LANES),
            self._array("line", runs * RUN),
            self._array("plan", runs, 3),
        )
        steps = (step // out.itemsize for step in out.strides[:2])
        sizes = (*edges.shape, *steps, pitch, N, K, stride, strips, 0 if source is None else source.shape[1])
        self._kernel(*(array.ctypes.data for array in arrays), *sizes)

    def _padded(self, name: str, height: int, width: int) -> Array:
        """Room for a tile, with zeros where the kernel reads past its last row and column.

        Rows take an odd number of cache lines, so that a column does not crowd into a few of the cache's sets.
        """
        N, K, stride = self._shape
        lines = (width + K + 2 * LANES) // 8 + 1 | 1
        padded = self._array(name, height + 7, 8 * lines)
        padded[height:] = 0
        padded[:, width - (width - N) % stride :] = 0
        return padded

    def _array(self, name: str, *shape: int) -> Array:
        """Scratch memory that starts on a cache line. It is kept, because fresh pages cost more than filling them."""
        size = prod(shape)
        kept = vars(self._scratch)
        if name not in kept or kept[name].size < size:
            memory = np.zeros(size + 8)
            kept[name] = memory[-memory.ctypes.data % 64 // 8 :]
        return kept[name][:size].reshape(shape)


@cache
def _load_kernel(unrolled: bool) -> Callable[..., None]:
    def compile_function() -> Any:
        from rmtforensics.core.kappa_kernel import compile_kernel

        return compile_kernel(UNROLLED_K if unrolled else 0)

    sources = b"".join(files("rmtforensics.core").joinpath(name).read_bytes() for name in _SOURCES)
    code = load_or_compile("kappa_unrolled" if unrolled else "kappa_general", sources, compile_function)
    kernel: Any = _PROTOTYPE(code.address)
    kernel.code = code
    return kernel
