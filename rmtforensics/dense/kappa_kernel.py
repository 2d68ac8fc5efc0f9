"""The compiled heart of the κ map: each window's smallest eigenvalue above the lower noise edge.

`LANES` windows are solved at once. Their Gram matrices are read from column products that all
overlapping blocks share, and made tridiagonal. Where forming those products would cost the answer its accuracy, as on
smooth 16-bit data, the windows themselves are made bidiagonal instead, as an SVD would. Either way the result is a
factorisation L·D·Lᵀ, whose eigenvalues are bracketed by counting, which repeated or zero ones cannot upset.

`work` holds one value per lane in each slot: the K pivots d, the K products d·l², a vector of K, then a matrix.
`WindowSolver` sizes every array; nothing here checks bounds.
"""

from typing import Any

import numpy as np
from numba import cfunc, types

from rmtforensics.dense.lanes import (
    OUTER,
    Pointer,
    any_less,
    full,
    halfway,
    if_less,
    inner,
    load,
    load_halves,
    sqrt,
    store,
    tally_sign_change,
    tally_value,
)
from rmtforensics.dense.layout import LANES, RUN

Lanes = Any
Starts = tuple[int, int]  # the first columns of two runs of windows

# The two shares of the promised 1e-6 relative error. A narrower bracket is missed by Newton's method more often;
# lowering the second sends more deep data down the slower bidiagonal route.
BRACKET_WIDTH = 6e-7
GRAM_TOLERANCE = 5e-7
# Bisections before Newton's method is tried, its steps, and bisections before each further try. With fewer, it misses
# more often in some lane, and all lanes wait. They change the speed only, which scripts/benchmark.py measures.
BISECTIONS, NEWTON_STEPS, RETRY_BISECTIONS = 10, 3, 3

# Windows are scaled to a trace of at most 1, so these are relative to it.
_EPSILON = float(np.finfo(np.float64).eps)
_SHIFT = 1e-10  # far above rounding error, so that a shifted Gram matrix is positive definite
_LOWEST_EDGE = 1e-32  # the least that float64 resolves
_NEGLIGIBLE = 1e-90  # keeps divisions finite and values out of the slow subnormal range
_SAFE_PRODUCT = 9  # this many pivots as small as the lowest edge can be multiplied without underflow
_TIE_BREAK = 1 + 2.0**-40  # an edge such as 1/48 can be exactly an eigenvalue of integers, which gives a zero pivot


def compile_kernel(fixed_K: int) -> Any:
    """The C function that `WindowSolver` calls: for one K, or for any if `fixed_K` is 0."""

    sources = [types.CPointer(kind) for kind in (types.uint8, types.uint16, types.float64)]

    @cfunc(types.void(*sources, *[types.CPointer(types.float64)] * 7, *[types.intp] * 12), **OUTER)
    def solve_tile(
        bytes_: Pointer,  # the tile, as each of the types that `itemsize` chooses from
        words: Pointer,
        floats: Pointer,
        edges: Pointer,
        out: Pointer,
        band: Pointer,  # 2N rows of the tile as float64, few enough to stay in the processor's cache
        products: Pointer,
        work: Pointer,
        line: Pointer,
        plan: Pointer,
        itemsize: int,
        tile_row: int,  # steps between the tile's rows and columns, in items
        tile_column: int,
        rows: int,  # of blocks
        columns: int,
        out_row: int,
        out_column: int,
        pitch: int,  # of `band` and `products`
        N: int,
        any_K: int,
        stride: int,
        strips: int,
    ) -> None:
        K = fixed_K if fixed_K else any_K
        windows, width = N - K + 1, (columns - 1) * stride + N
        top = 0  # the row of `band` where this row of blocks starts
        for i in range(rows):
            top = top + stride if i and stride < N and top + stride <= N else 0
            kept = N - stride if top else 0
            layout = (i * stride + kept) * tile_row, tile_row, tile_column, N - kept, width
            if itemsize == 1:
                _convert(bytes_, layout, band, (top + kept) * pitch, pitch)
            elif itemsize == 2:
                _convert(words, layout, band, (top + kept) * pitch, pitch)
            else:
                _convert(floats, layout, band, (top + kept) * pitch, pitch)
            _column_products(band, pitch, top, i, N, K, stride, strips, products)
            runs = _plan_runs(edges, i * columns, columns, windows, stride, plan)
            for run in range(0, runs, 2):
                other = min(run + 1, runs - 1)
                for lane in range(RUN):
                    work[lane], work[RUN + lane] = plan[3 * run + 1], plan[3 * other + 1]
                edge = load(work, 0) * (N * _TIE_BREAK)
                starts = int(plan[3 * run]), int(plan[3 * other])
                values = _solve_group(band, products, pitch, top, starts, N, K, any_K, edge, work)
                store(line, run * RUN, values * (1 / N))
            for j in range(columns):
                first = int(plan[3 * j + 2])
                for window in range(windows):
                    out[i * out_row + j * out_column + window] = line[first + window]

    return solve_tile


@inner
def _convert(tile: Pointer, layout: tuple[int, ...], band: Pointer, target: int, pitch: int) -> None:
    """Copy rows of an upright or a transposed tile to `band`, reading in the order of memory."""
    start, row_step, column_step, height, width = layout
    if column_step == 1:
        for y in range(height):
            for x in range(width):
                band[target + y * pitch + x] = tile[start + y * row_step + x]
    else:
        for x in range(width):
            for y in range(height):
                band[target + y * pitch + x] = tile[start + y + x * column_step]


@inner
def _plan_runs(edges: Pointer, first: int, columns: int, windows: int, stride: int, plan: Pointer) -> int:
    """Cover a row of blocks with runs of `RUN` windows, which overlapping blocks share if their edges are equal.

    `plan[n]` gets the first column and the edge of run n, and the place of block n's first window among the results.
    """
    runs, x, edge = 0, 0, -1.0
    for j in range(columns):
        left = j * stride
        if x < left or edge != edges[first + j]:
            x, edge = left, edges[first + j]
        plan[3 * j + 2] = runs * RUN - (x - left)
        while x < left + windows:
            plan[3 * runs], plan[3 * runs + 1] = x, edge
            runs, x = runs + 1, x + RUN
    return runs


@inner
def _column_products(
    band: Pointer, pitch: int, top: int, i: int, N: int, K: int, stride: int, strips: int, products: Pointer
) -> None:
    """Set `products[lag, x]` to the product of columns x and x + lag, over the rows of the i-th row of blocks.

    Later rows of `products` are a ring of the same sums over strips `stride` high. They are added afresh each time:
    a running total would keep the rounding error of rows that have left it.
    """
    for x in range(0, pitch - K - LANES, LANES):
        for strip in range(i + strips - 1 if i and strips else i, i + strips):
            slot = (1 + strip % strips) * K * pitch
            _lag_sums(band, (top + (strip - i) * stride) * pitch + x, pitch, stride, K, products, slot + x)
        _lag_sums(band, (top + strips * stride) * pitch + x, pitch, N - strips * stride, K, products, x)
        for lag in range(K):
            total = full(0.0)
            for slot in range(strips + 1):
                total += load(products, (slot * K + lag) * pitch + x)
            store(products, lag * pitch + x, total)


@inner
def _lag_sums(band: Pointer, corner: int, pitch: int, height: int, K: int, products: Pointer, target: int) -> None:
    """Sum the column products over `height` rows. Three lags go together, because loads are the bottleneck."""
    for lag in range(0, K, 3):
        first = second = third = full(0.0)
        for row in range(height):
            at = corner + row * pitch
            value = load(band, at)
            first += value * load(band, at + lag)
            second += value * load(band, at + lag + 1)
            third += value * load(band, at + lag + 2)
        store(products, target + lag * pitch, first)
        if lag + 1 < K:
            store(products, target + (lag + 1) * pitch, second)
        if lag + 2 < K:
            store(products, target + (lag + 2) * pitch, third)


@inner
def _dot(array: Pointer, start: int, offset: int, step: int, length: int) -> Lanes:
    """The product of the vector at `start` with the one `offset` further on."""
    total = full(0.0)
    for n in range(length):
        total += load(array, start + n * step) * load(array, start + n * step + offset)
    return total


@inner
def _solve_group(
    band: Pointer,
    products: Pointer,
    pitch: int,
    top: int,
    starts: Starts,
    N: int,
    K: int,
    any_K: int,
    edge: Lanes,
    work: Pointer,
) -> Lanes:
    """The values of two runs of windows, for the unnormalised Gram matrix.

    `any_K` is K as the compiler does not know it, which saves the time to unroll the rarer route.
    """
    trace = edge
    for column in range(K):
        trace += load_halves(products, starts[0] + column, starts[1] + column)
    scale = 1.0 / trace
    low = edge * scale
    low = if_less(low, _LOWEST_EDGE, _LOWEST_EDGE, low)

    _factor_gram(products, pitch, starts, K, scale, work)
    shift = _SHIFT
    error = (4 + N**0.5) * _EPSILON
    trusted = if_less(low + error, error / GRAM_TOLERANCE, error / GRAM_TOLERANCE, low + error)
    below = _count_below(work, K, low + (shift - error))
    if any_less(below, _count_below(work, K, trusted + shift)):  # an eigenvalue is too small, or too near the edge
        _factor_windows(band, pitch, top, starts, N, any_K, sqrt(scale), work)
        shift = 0.0
        below = _count_below(work, any_K, low)

    value = if_less(below, K, _next_eigenvalue(work, K, shift, low, below) * trace, np.inf)
    return if_less(0.0, below, 0.0 - value, value)


@inner
def _next_eigenvalue(work: Pointer, K: int, shift: float, low: Lanes, below: Lanes) -> Lanes:
    """The first eigenvalue of L·D·Lᵀ − `shift` above `low`, under which there are `below`.

    Only counts move the bracket. Newton's method just proposes where to count, so its failures cost time alone.
    """
    high = if_less(below, K, 1.0, low)
    guess, step = low, 0
    while any_less(low * (1 + BRACKET_WIDTH), high):
        probe = halfway(low, high)
        if step == BISECTIONS:
            guess = probe + shift
            for _ in range(NEWTON_STEPS):
                guess = _newton_step(work, K, guess)
            guess = (guess - shift) * (1 - BRACKET_WIDTH / 4)
        if step >= BISECTIONS:
            probe = if_less(low, guess, if_less(guess, high, guess, probe), probe)
            guess *= 1 + BRACKET_WIDTH / 2
        step = step + 1 if step <= BISECTIONS else BISECTIONS - RETRY_BISECTIONS
        count = _count_below(work, K, probe + shift)
        low, high = if_less(below, count, low, probe), if_less(below, count, probe, high)
    return halfway(low, high)


@inner
def _newton_step(work: Pointer, K: int, x: Lanes) -> Lanes:
    """One step towards a root of the determinant: the recurrence of `_count_below`, and its derivative."""
    minor, carry, minor_slope, carry_slope = full(1.0), 0.0 - x, full(0.0), full(-1.0)
    for k in range(K):
        pivot, coupling = load(work, k * LANES), load(work, (K + k) * LANES)
        minor, minor_slope = pivot * minor + carry, pivot * minor_slope + carry_slope
        carry, carry_slope = coupling * carry - x * minor, coupling * carry_slope - minor - x * minor_slope
        if K > _SAFE_PRODUCT and (k + 1) % _SAFE_PRODUCT == 0 and k + 1 < K:
            scale = 1.0 / minor
            minor, carry, minor_slope, carry_slope = full(1.0), carry * scale, minor_slope * scale, carry_slope * scale
    return x - minor / minor_slope


@inner
def _count_below(work: Pointer, K: int, bound: Lanes) -> Lanes:
    """How many eigenvalues of L·D·Lᵀ lie below `bound`: the negative pivots of the stationary qd transform.

    The transform is multiplied through by `minor`, the product of the pivots so far, to spare it its divisions.
    """
    tally, minor, carry = full(0.0), full(1.0), 0.0 - bound
    for k in range(K):
        following = load(work, k * LANES) * minor + carry
        tally = tally_sign_change(tally, minor, following)
        minor = following
        carry = load(work, (K + k) * LANES) * carry - bound * minor
        if K > _SAFE_PRODUCT and (k + 1) % _SAFE_PRODUCT == 0 and k + 1 < K:
            minor, carry = full(1.0), carry / (minor + 1e-300)
    return tally_value(tally)


@inner
def _reflector(work: Pointer, start: int, step: int, length: int) -> tuple[Lanes, Lanes]:
    """Turn a vector into the v for which I − β·v·vᵀ maps it onto its first axis. Returns its squared norm, and β."""
    square = _dot(work, start, 0, step, length)
    norm, first = sqrt(square), load(work, start)
    norm = if_less(first, 0.0, 0.0 - norm, norm)
    store(work, start, first + norm)
    return square, if_less(square, _NEGLIGIBLE, 0.0, 1.0 / (square + first * norm))


@inner
def _factor_gram(products: Pointer, products_pitch: int, starts: Starts, K: int, scale: Lanes, work: Pointer) -> None:
    """Factor a tridiagonal matrix with the eigenvalues of the scaled Gram matrix plus `_SHIFT`."""
    vector, matrix, pitch = 2 * K * LANES, 3 * K * LANES, K * LANES
    for a in range(K):
        for b in range(a, K):  # the upper triangle only
            at = (b - a) * products_pitch + a
            store(work, matrix + a * pitch + b * LANES, load_halves(products, at + starts[0], at + starts[1]) * scale)

    taken = full(0.0)
    for k in range(K - 1):
        v = matrix + k * pitch
        square, beta = _reflector(work, v + (k + 1) * LANES, LANES, K - 1 - k)
        pivot = load(work, v + k * LANES) + _SHIFT - taken
        taken = square / pivot
        store(work, k * LANES, pivot)
        store(work, (K + k) * LANES, taken)

        # A becomes A − v·wᵀ − w·vᵀ, where p = β·A·v and w = p − (β/2)(pᵀv)·v.
        along = full(0.0)
        for a in range(k + 1, K):
            p = full(0.0)
            for b in range(k + 1, K):
                p += load(work, matrix + min(a, b) * pitch + max(a, b) * LANES) * load(work, v + b * LANES)
            p *= beta
            store(work, vector + a * LANES, p)
            along += p * load(work, v + a * LANES)
        along *= 0.5 * beta
        for a in range(K - 1, k, -1):
            v_a = load(work, v + a * LANES)
            w_a = load(work, vector + a * LANES) - along * v_a
            store(work, vector + a * LANES, w_a)
            for b in range(a, K):
                at = matrix + a * pitch + b * LANES
                store(work, at, load(work, at) - v_a * load(work, vector + b * LANES) - w_a * load(work, v + b * LANES))
    store(work, (K - 1) * LANES, load(work, matrix + (K * K - 1) * LANES) + _SHIFT - taken)


@inner
def _factor_windows(
    band: Pointer, band_pitch: int, top: int, starts: Starts, N: int, K: int, scale: Lanes, work: Pointer
) -> None:
    """Make the scaled windows bidiagonal. The squares of that matrix's entries are the factors of its Gram matrix."""
    matrix, pitch = 3 * K * LANES, K * LANES
    for a in range(N):
        for b in range(K):
            at = (top + a) * band_pitch + b
            store(work, matrix + a * pitch + b * LANES, load_halves(band, at + starts[0], at + starts[1]) * scale)
    for k in range(K):
        diagonal = matrix + k * (pitch + LANES)
        store(work, k * LANES, _reflect(work, diagonal, pitch, N - k, LANES, K - 1 - k))
        if k < K - 1:
            store(work, (K + k) * LANES, _reflect(work, diagonal + LANES, LANES, K - 1 - k, pitch, N - 1 - k))


@inner
def _reflect(work: Pointer, start: int, step: int, length: int, hop: int, others: int) -> Lanes:
    """Reflect a vector onto its first axis, and with it `others` vectors `hop` apart. Returns its squared norm."""
    square, beta = _reflector(work, start, step, length)
    for other in range(1, others + 1):
        along = beta * _dot(work, start, other * hop, step, length)
        for n in range(length):
            at = start + n * step
            store(work, at + other * hop, load(work, at + other * hop) - along * load(work, at))
    return square
