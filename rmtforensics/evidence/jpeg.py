"""What block compression does to the mirror, found in the pixels: a PNG is often a decoded JPEG.

A cosine that survives quantisation alone is its own mirror image. So 8×8 blocks put lines at rates k/8, and chroma
blocks, twice as large, at k/16; WebP's 4×4 blocks put them at k/4.

"""

import numpy as np

from rmtforensics.evidence.lines import Line, line_at
from rmtforensics.measure.mirror import Mirror

BLOCK = 8
GRID_WIDTH = (0.004, 0.012)  # limits on how far from k/8 the blocks' line, or a sideband of it, is found
GRID_SIGNIFICANCE = 2.0
# A line at k/8 is an enlargement's only if it is this coherent, the line below it this quiet, and the detail real:
# JPEG's own lines grow gradually with k. scripts/evaluate.py measures the trade in its JPEG groups.
ABOVE_GRID = {2: 0.68, 3: 0.8, 4: 0.68, 5: 0.8}
ABOVE_CHROMA_GRID = 0.55
QUIET = 0.11
LEAST_DETAIL = 0.001
# Compression can zero a coefficient in every block, which a kernel fits too. These are the contrasts that a fit at
# k/8 needs: in general, and at 7/8 where JPEG does that most.
CONTRAST_ON_GRID = 3.5
CONTRAST_AT_TOP = 20.0


def on_grid(line: Line) -> bool:
    """Whether compression, or demosaicing at rate 1/2, could have put the line there."""
    return near_eighth(line.rate, line.cell) or abs(line.rate - round(line.rate * 16) / 16) <= min(
        line.cell, GRID_WIDTH[1] / 2
    )


def near_eighth(rate: float, cell: float = GRID_WIDTH[1]) -> bool:
    return bool(abs(rate - round(rate * BLOCK) / BLOCK) <= np.clip(cell, *GRID_WIDTH))


def has_grid(mirrors: tuple[Mirror, ...]) -> bool:
    """Whether the picture shows 8×8 blocks: the line at 7/8, or two neighbouring ones. One alone has other causes."""
    shown = {k for k in range(3, BLOCK) if line_at(k / BLOCK, mirrors, cells=0).significance >= GRID_SIGNIFICANCE}
    return BLOCK - 1 in shown or any(k + 1 in shown for k in shown)


def outdoes_grid(line: Line, mirrors: tuple[Mirror, ...]) -> bool:
    """Whether a line on the grid is more coherent than compression makes it."""
    k, odd = divmod(round(line.rate * 2 * BLOCK), 2)
    if min(mirror.detail[mirror.index(line.rate)] for mirror in mirrors) < LEAST_DETAIL:
        return False
    if odd:
        return 0 < k < BLOCK - 1 and line.coherence >= ABOVE_CHROMA_GRID
    return line.coherence >= ABOVE_GRID.get(k, np.inf) and _is_quiet(k - 1, mirrors)


def needed_contrast(line: Line, mirrors: tuple[Mirror, ...]) -> float:
    """How many times its residual the control of a fit at `line` must be, for compression not to explain it."""
    k = round(line.rate * BLOCK)
    if not (0 < k < BLOCK and near_eighth(line.rate, line.cell)):
        return 1.0
    if not has_grid(mirrors):  # 4×4 blocks put lines at even k only, and few blocks of 8×8 do not reach significance
        return CONTRAST_ON_GRID if k % 2 == 0 or (k == BLOCK - 1 and line.cell > GRID_WIDTH[1]) else 1.0
    if k == BLOCK - 1:
        return CONTRAST_AT_TOP if _is_quiet(k - 1, mirrors) else np.inf
    return CONTRAST_ON_GRID if k <= 4 or _is_quiet(k + 1, mirrors) else np.inf


def _is_quiet(k: int, mirrors: tuple[Mirror, ...]) -> bool:
    return line_at(k / BLOCK, mirrors, cells=0).coherence <= QUIET
