"""The κ map and `rmt scan`, against LAPACK on every block."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from benchmarks.inputs import SIZE_12, SIZE_13, Inputs
from benchmarks.measuring import Row, best, call, process, rmt, run
from rmtforensics.dense.kappa_map import kappa_map, map_shape
from rmtforensics.plane import Pixels

N, K = 32, 9
BASELINE_BLOCKS = 1000
SPARE_MEGABYTES = 500


def kernel(inputs: Inputs) -> Iterator[Row]:
    lossless = inputs.lossless_plane()
    for name, plane, targets in (
        ("JPEG", inputs.jpeg_plane(), {32: 20, 8: 70}),
        ("lossless photographs", lossless, {32: 20, 8: 70}),
        ("a 16-bit upscale", _deep_upscale(lossless), {8: None}),
    ):
        for stride, target in targets.items():
            mapping = call(_mapper(plane, stride, 1), time.process_time)
            ours, lapack = best(inputs.repeats(5), mapping, _lapack(plane))
            ours /= prod(map_shape(plane.shape, N, stride))
            detail = f"{ours * 1e6:.3g} µs, {lapack * 1e6:.0f} µs a block"
            yield Row(f"map of {name}, stride {stride}, speed over LAPACK", lapack / ours, detail, at_least=target)


def threads(inputs: Inputs) -> Iterator[Row]:
    plane = inputs.jpeg_plane()
    one, two = best(inputs.repeats(5), *(call(_mapper(plane, 8, count)) for count in (1, 2)))
    yield Row("map, stride 8, speed of two threads over one", one / two, f"{two:.3g} s, {one:.3g} s", at_least=1.7)


def command(inputs: Inputs) -> Iterator[Row]:
    plane = inputs.jpeg_plane()
    _mapper(plane, 8, 1)  # fills the cache
    scanning = process(rmt("scan", inputs.jpeg(SIZE_13), "--method", "paper", "--stride", 8))
    ours, lapack = best(inputs.repeats(4), scanning, _lapack(plane))
    lapack *= prod(map_shape(plane.shape, N, 8))
    name = "`scan --method paper`, 13-MP JPEG, speed over LAPACK"
    yield Row(name, lapack / ours, f"{ours:.3g} s, {lapack:.3g} s", at_least=40)


def size(inputs: Inputs) -> Iterator[Row]:
    plane = inputs.jpeg_plane()
    _mapper(plane, 8, 1)  # fills the cache
    paths = inputs.jpeg(SIZE_12), inputs.jpeg(SIZE_12, tiles=(5, 2))
    with Image.open(paths[0]) as image:
        decoded = 10 * 3 * image.width * image.height / 1e6
    for method in ("paper", "combined"):
        small, large = (run(rmt("scan", path, "--method", method)) for path in paths)
        name = f"`scan --method {method}`"
        times = f"{large.seconds:.3g} s, {small.seconds:.3g} s"
        yield Row(f"{name}, time for 120 MP over 12 MP", large.seconds / small.seconds, times, at_most=11)
        memory = f"{decoded:.0f} MB decoded; {small.megabytes:.0f} MB for 12 MP"
        limit = round(2 * decoded + SPARE_MEGABYTES)
        yield Row(f"{name}, peak memory for 120 MP", large.megabytes, memory, at_most=limit, unit=" MB")


def _mapper(plane: Pixels, stride: int, threads: int) -> Callable[[], object]:
    """The whole map of a plane, with the kernel already compiled."""
    kappa_map(plane[:N, :N], block=N, K=K, stride=stride)
    return partial(kappa_map, plane, block=N, K=K, stride=stride, threads=threads)


def _lapack(plane: Pixels) -> Callable[[], float]:
    """A timer of the baseline, per block: two Gram matrices, then one `eigvalsh` call on all their K×K windows."""
    blocks = sliding_window_view(plane, (N, N))[::8, ::8]
    rows, columns = np.random.default_rng(0).integers(blocks.shape[:2], size=(BASELINE_BLOCKS, 2)).T
    batches = blocks[rows, columns].astype(np.float64).reshape(-1, 50, N, N)

    def solve() -> None:
        for batch in batches:
            grams = np.stack([batch.mT @ batch, batch @ batch.mT]) / N
            np.linalg.eigvalsh(np.stack([grams[..., k : k + K, k : k + K] for k in range(N - K + 1)]))

    timer = call(solve, time.process_time)
    return lambda: timer() / BASELINE_BLOCKS


def _deep_upscale(plane: Pixels) -> Pixels:
    """Large values with only rounding noise in their smallest eigenvalues: the kernel's slowest case."""
    part = Image.fromarray(plane[:768, :768].astype(np.float32) * 257)
    larger = part.resize((2 * part.width, 2 * part.height), Image.Resampling.BICUBIC)
    return np.rint(np.asarray(larger)).clip(0, 65535).astype(np.uint16)
