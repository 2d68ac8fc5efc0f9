"""Algorithm 1 on every block of a grid, one tile of blocks at a time."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import product, starmap
from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmtforensics.core.detector import kappa
from rmtforensics.core.noise import noise_edges
from rmtforensics.core.windows import window_eigenvalues
from rmtforensics.plane import Pixels

Progress = Callable[[int, int], None]
_Solver = Callable[[Pixels, NDArray[np.float64]], NDArray[np.float64]]

# Limits on one tile. Larger tiles repeat less work at their seams and spend less time in Python; smaller ones share
# out more evenly and answer Ctrl-C sooner. scripts/benchmark.py measures the effect.
TILE_PIXELS = 1024  # along a side, from the first block to the last
TILE_WINDOWS = 300_000
TILE_OPERATIONS = 4_000_000_000
# The kernel takes 128 bytes for each pixel of a window, on each thread. Larger windows go to LAPACK block by block.
MAX_KERNEL_WINDOW = 1 << 17
# Each thread holds about 10 MB, so the default stops here however many cores there are.
MAX_DEFAULT_THREADS = 16
# Larger values could overflow once squared and summed, and count as infinite.
LARGEST_VALUE = np.float64(1e150)


class KappaMap(NamedTuple):
    """One cell for each block."""

    kappa: NDArray[np.float64]  # NaN where undefined, or where the block is not finite
    below: NDArray[np.bool_]  # κ is below the threshold for the block's own step
    flat: NDArray[np.bool_]
    delta: NDArray[np.float64]


def map_shape(shape: tuple[int, ...], block: int, stride: int) -> tuple[int, int]:
    """How many rows and columns of blocks fit in an array of this shape."""
    return (shape[0] - block) // stride + 1, (shape[1] - block) // stride + 1


def kappa_map(
    pixels: Pixels,
    *,
    block: int,
    K: int,
    stride: int,
    delta: float | Callable[[Pixels], float] = 1.0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> KappaMap:
    """κ of the block at row i·stride, column j·stride in cell [i, j].

    It equals `detector.kappa` of `window_eigenvalues` to 1e-6 relative, or to what float64 resolves in that block,
    and does not depend on `threads`. `delta` is the quantisation step, or a function from a block to its step.
    `progress(done, total)` counts blocks and is called from the calling thread.
    """
    stride = min(stride, max(pixels.shape))  # the same single block, within machine integers
    shape = map_shape(pixels.shape, block, stride)
    steps = np.empty(shape) if callable(delta) else np.broadcast_to(np.float64(delta), shape)
    result = KappaMap(np.empty(shape), np.empty(shape, dtype=bool), np.empty(shape, dtype=bool), steps)
    unit = noise_edges(K / block)
    side = _tile_side(block, K, stride)
    reach = (side - 1) * stride + block
    if progress:
        progress(0, steps.size)
    solve = _solver(block, K, stride)

    def fill(i: int, j: int) -> int:
        cells = np.s_[i : i + side, j : j + side]
        tile = np.ascontiguousarray(pixels[i * stride : i * stride + reach, j * stride : j * stride + reach])
        if callable(delta):
            steps[cells] = [[delta(part) for part in row] for row in _blocks(tile, block, stride)]
        least, greatest = _block_range(tile, block, stride)
        finite = (least >= -LARGEST_VALUE) & (greatest <= LARGEST_VALUE)
        if not finite.all():
            tile = np.where(np.abs(tile) <= LARGEST_VALUE, tile, 0)
        squares = steps[cells] ** 2
        result.kappa[cells] = np.where(finite, solve(tile, unit.lower * squares), np.nan)
        result.below[cells] = result.kappa[cells] < unit.upper * squares
        result.flat[cells] = finite & (least == greatest)
        return squares.size

    done = 0
    corners = product(range(0, shape[0], side), range(0, shape[1], side))
    threads = threads or min(_usable_cores(), MAX_DEFAULT_THREADS)
    with closing(_run(fill, corners, threads)) as counts:
        for count in counts:
            done += count
            if progress:
                progress(done, steps.size)
    return result


def _run(task: Callable[..., int], arguments: Iterable[tuple[int, ...]], threads: int) -> Generator[int, None, None]:
    """The results of `task` in order. Few are queued at a time, and closing the generator drops those."""
    if threads == 1:
        yield from starmap(task, arguments)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[int]] = deque()
    try:
        for each in arguments:
            pending.append(pool.submit(task, *each))
            if len(pending) > 4 * threads:
                yield pending.popleft().result()
        for future in pending:
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _tile_side(block: int, K: int, stride: int) -> int:
    """Blocks along a tile's side."""
    windows = 2 * (block - K + 1)
    blocks = min(TILE_WINDOWS // windows, TILE_OPERATIONS // (windows * block * K * K))
    return max(1, min(isqrt(blocks), TILE_PIXELS // stride))


def _blocks(tile: Pixels, block: int, stride: int) -> Pixels:
    return sliding_window_view(tile, (block, block))[::stride, ::stride]


def _block_range(pixels: Pixels, block: int, stride: int) -> tuple[Pixels, Pixels]:
    """The least and the greatest value of every block."""

    def reduce(function: np.ufunc) -> Pixels:
        values = pixels
        for _ in range(2):
            values = function.reduce(sliding_window_view(values, block, axis=0)[::stride], axis=2).T.copy()
        return values

    return reduce(np.minimum), reduce(np.maximum)


def _solver(block: int, K: int, stride: int) -> _Solver:
    """The function from a finite tile and its blocks' lower edges to their κ."""
    if block * K <= MAX_KERNEL_WINDOW:
        from rmtforensics.dense.kappa_windows import WindowSolver
        from rmtforensics.dense.machine_code import CompilerOffError

        def compiled(tile: Pixels, edges: NDArray[np.float64]) -> NDArray[np.float64]:
            return _choose_branch(windows(tile, edges).reshape(edges.size, -1)).reshape(edges.shape)

        with suppress(CompilerOffError):
            windows = WindowSolver(block, K, stride)
            return compiled

    def block_by_block(tile: Pixels, edges: NDArray[np.float64]) -> NDArray[np.float64]:
        blocks = _blocks(tile, block, stride)
        values = [kappa(window_eigenvalues(blocks[cell], K), edge).value for cell, edge in np.ndenumerate(edges)]
        return np.array(values, dtype=np.float64).reshape(edges.shape)

    return block_by_block


def _choose_branch(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """κ from each row of `WindowSolver` values, in which the windows of the report's set S are negative."""
    values.sort()
    cells, windows = np.arange(len(values)), values.shape[1]
    in_s = (values >= 0).argmax(axis=1)
    median = (values[cells, (in_s + windows - 1) // 2] + values[cells, (in_s + windows) // 2]) / 2
    chosen = np.where(values[:, -1] < 0, -values[:, -1], np.where(in_s > 0, median, values[:, 0]))
    return np.where(np.isinf(chosen), np.nan, chosen)
