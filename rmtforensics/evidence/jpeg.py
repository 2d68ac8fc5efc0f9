"""What block compression does to the mirror, found in the pixels: a PNG is often a decoded JPEG.

A cosine that survives quantisation alone is its own mirror image. So 8×8 blocks put lines at rates k/8, and chroma
blocks, twice as large, at k/16. If the picture is resized afterwards, the lines move with it.
"""

import numpy as np

from rmtforensics.evidence.lines import Line, line_at
from rmtforensics.evidence.mirror import Mirror

BLOCK = 8
GRID_WIDTH = (0.004, 0.012)  # limits on how far from k/8 the blocks' line, or a sideband of it, is found
GRID_SIGNIFICANCE = 2.0
# A line at k/8 is an enlargement's only if it is this coherent, the line below it this quiet, and the detail real:
# JPEG's own lines grow gradually with k. scripts/evaluate.py measures the trade in its JPEG groups.
ABOVE_GRID = {2: 0.68, 3: 0.8, 4: 0.68, 5: 0.8, 6: 0.8}
ABOVE_CHROMA_GRID = 0.55
QUIET = 0.11
LEAST_DETAIL = 0.005
# JPEG can zero a coefficient in every block, which a kernel fits too. These are the controls, as multiples of the
# residual, that a fit at k/8 needs beside a quiet line, beside none, and at 7/8 where JPEG does it most.
CONTRAST_IF_QUIET = 1.5
CONTRAST_IF_LOW = 4.0
CONTRAST_AT_TOP = 20.0
TOOTH_COHERENCE = 0.15


def on_grid(line: Line) -> bool:
    """Whether compression, or demosaicing at rate 1/2, could have put the line there."""
    return _near_eighth(line) or abs(line.rate - round(line.rate * 16) / 16) <= min(line.cell, GRID_WIDTH[1] / 2)


def _near_eighth(line: Line) -> bool:
    return bool(abs(line.rate - round(line.rate * BLOCK) / BLOCK) <= np.clip(line.cell, *GRID_WIDTH))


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
    if not (0 < k < BLOCK and _near_eighth(line)):
        return 1.0
    if not has_grid(mirrors):  # in a small area, blocks can be there and not reach significance
        return CONTRAST_IF_LOW if k >= 6 and line.cell > GRID_WIDTH[1] else 1.0
    if k == BLOCK - 1:
        return CONTRAST_AT_TOP if _is_quiet(k - 1, mirrors) else np.inf
    if _is_quiet(k - 1, mirrors) and (k <= 4 or _is_quiet(k + 1, mirrors)):
        return CONTRAST_IF_QUIET
    return CONTRAST_IF_LOW if k <= 4 or _is_quiet(k + 1, mirrors) else np.inf


def _is_quiet(k: int, mirrors: tuple[Mirror, ...]) -> bool:
    line = line_at(k / BLOCK, mirrors, cells=0)
    return line.coherence <= QUIET


def earlier_grid_rate(line: Line, lines: list[Line]) -> float | None:
    """If `line` is one tooth of the comb of a JPEG that was resized afterwards, the rate of that resizing."""

    def derived(other: Line) -> bool:
        """A harmonic of `line`, or its beat with the blocks of a later JPEG."""
        harmonics = [n * line.rate for n in (-3, -2, 2, 3)]
        beats = [sign * line.rate + k / BLOCK for sign in (-1, 1) for k in range(BLOCK)]
        return any(other.lies_at(rate % 1, 0.5) for rate in harmonics + beats)

    others = [other for other in lines if other.coherence >= TOOTH_COHERENCE and not on_grid(other)]
    others = [other for other in others if other.significance >= GRID_SIGNIFICANCE]
    unexplained = [other for other in others if not derived(other)]

    def teeth(k: int, among: list[Line]) -> set[int]:
        return {j for j in range(2, BLOCK + 1) if any(other.lies_at(line.rate * j / k, 0.35) for other in among)}

    neighboured = [k for k in range(2, BLOCK + 1) if teeth(k, unexplained) & {k - 1, k + 1}]
    if not neighboured:
        return None
    return line.rate * BLOCK / max(neighboured, key=lambda k: (len(teeth(k, others)), k))
