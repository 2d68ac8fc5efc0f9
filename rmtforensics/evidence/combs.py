"""A JPEG that was resized afterwards: its lines at k/8 become a comb with another spacing.

Each tooth looks like an enlargement's line. Only the comb gives the true rate: the eighth tooth lies at it, below 1
after an enlargement and above 1 after a reduction. Teeth past rate 1 fold back, and each has an echo at 1 − rate.
"""

from collections.abc import Sequence

import numpy as np

from rmtforensics.evidence.jpeg import BLOCK, near_eighth
from rmtforensics.evidence.lines import Line, line_at
from rmtforensics.measure.mirror import Mirror
from rmtforensics.plane import Pixels

TOOTH_STRENGTH = 16.0  # no search is involved, so chance is about e^−strength
TOOTH_CELLS = 0.25
# The share of the line's coherence that a tooth needs, without and with a later JPEG, whose beats are many.
TOOTH_SHARE = (0.08, 0.25)
# At round factors, teeth fall on the line's harmonics. Above this rate true harmonics stay under this share.
HARMONIC_TOOTH = (0.7, 0.3)
TOOTH_WIDTH = 0.004  # how closely a small part gives its rate
WIDEST_SPACING = 0.45  # a reduction to under 0.28 leaves nothing of the blocks
FOLDED_SIGNIFICANCE = 3.0
FOLDED_TEETH = 2  # one line falls on some comb by chance
LOWEST_FOLDED = 0.55  # lower teeth are too faint to pass for an enlargement, whose own harmonics are many there
FIRST_TOOTH_SIGNIFICANCE = 1.0
RIVAL_SHARE = 0.4


def is_derived(rate: float, origin: float, width: float, *, compressed: bool) -> bool:
    """Whether `rate` is a harmonic of `origin`, or its beat with the blocks of a later JPEG."""
    rates = [n * origin for n in (-3, -2, -1, 1, 2, 3)]
    if compressed:
        rates += [sign * origin + k / BLOCK for sign in (-1, 1) for k in range(1, BLOCK)]
    return any(abs(rate - derived % 1) <= width for derived in rates)


def comb_rate(line: Line, mirrors: tuple[Mirror, ...], *, compressed: bool) -> float | None:
    """If `line` is a tooth of a comb, the rate of the resizing that made the comb."""

    def tooth(rate: float) -> Line | None:
        if rate > 1 - 2 * line.cell or (compressed and near_eighth(rate, line.cell)):
            return None
        found = line_at(rate, mirrors, TOOTH_CELLS)
        clear = found.strength >= TOOTH_STRENGTH and found.coherence >= TOOTH_SHARE[compressed] * line.coherence
        return found if clear else None

    def is_independent(other: Line) -> bool:
        if line.rate > HARMONIC_TOOTH[0] and other.coherence >= HARMONIC_TOOTH[1] * line.coherence:
            return not (compressed and abs(abs(other.rate - line.rate) - 1 / BLOCK) <= line.cell)
        return not is_derived(other.rate, line.rate, line.cell / 2, compressed=compressed)

    combs = []
    for k in range(2, BLOCK + 1):
        if any((near := tooth(line.rate * j / k)) and is_independent(near) for j in (k - 1, k + 1) if 1 < j <= BLOCK):
            combs.append((sum(tooth(line.rate * j / k) is not None for j in range(2, BLOCK + 1) if j != k), k))
    return line.rate * BLOCK / max(combs)[1] if combs else None


def in_reduced_comb(rate: float, width: float, lines: Sequence[Line], *, compressed: bool) -> bool:
    """Whether `rate`, known to `width`, lies on a reduced JPEG's comb with `lines` that no enlargement explains."""
    if rate < LOWEST_FOLDED:
        return False
    strays = np.array([line.rate for line in _strays(rate, width, lines, FOLDED_SIGNIFICANCE, compressed=compressed)])
    if len(strays) < FOLDED_TEETH:
        return False
    support = {True: 0, False: 0}  # the most strays on a reduced comb, and on an enlarged one
    teeth = np.arange(1, BLOCK + 2)[:, None]
    for k in range(1, BLOCK + 1):
        for spacing in (fold / k for turns in range(3) for fold in (turns + rate, turns + 1 - rate)):
            reduced = spacing > 1 / BLOCK
            if spacing <= WIDEST_SPACING and not (reduced and k == BLOCK):
                near = _apart(strays, teeth * spacing) <= lines[0].cell / 4 + width * teeth / k
                support[reduced] = max(support[reduced], int(near[: BLOCK - 1 if reduced else None].any(axis=0).sum()))
    return support[True] >= max(FOLDED_TEETH, support[False] + 1)


def has_rival_teeth(line: Line, lines: Sequence[Line], *, compressed: bool) -> bool:
    """Whether lines nearly as coherent stand beside a slight enlargement's, where no enlarged JPEG puts them.

    At round factors they lie on its harmonics, which a blending kernel leaves far weaker.
    """
    if line.rate <= HARMONIC_TOOTH[0]:
        return False
    rivals = [
        other.rate
        for other in lines
        if other.coherence >= RIVAL_SHARE * line.coherence
        and other.strength >= max(RIVAL_SHARE * line.strength, TOOTH_STRENGTH)
        and not (compressed and near_eighth(other.rate, other.cell))
    ]
    teeth = line.rate * np.arange(1, BLOCK + 2) / BLOCK
    own = np.concatenate([teeth, 1 - teeth[:2]])
    foreign = (np.abs(np.subtract.outer(own, rivals)) > line.cell / 2).all(axis=0)
    return int(foreign.sum()) >= FOLDED_TEETH


def follows_first_tooth(rate: float, lines: Sequence[Line], *, compressed: bool) -> bool:
    """Whether a part's `rate` is a multiple of a line that could be the spacing of a reduced JPEG's blocks.

    Where the blocks are flat, as in a sky, that spacing is often the only tooth that the whole picture shows.
    """
    for line in _strays(rate, TOOTH_WIDTH, lines[:4], FIRST_TOOTH_SIGNIFICANCE, compressed=compressed):
        spacing = min(line.rate, 1 - line.rate)
        if 1 / BLOCK < spacing <= WIDEST_SPACING and any(abs(rate - k * spacing) <= TOOTH_WIDTH for k in range(2, 7)):
            return True
    return False


def _strays(rate: float, width: float, lines: Sequence[Line], least: float, *, compressed: bool) -> list[Line]:
    """The significant lines that neither an enlargement at `rate` nor a later JPEG would make."""
    return [
        line
        for line in lines
        if line.significance >= least
        and not is_derived(line.rate, rate, line.cell / 2 + width, compressed=compressed)
        and not (compressed and near_eighth(line.rate, line.cell))
    ]


def _apart(a: Pixels, b: Pixels) -> Pixels:
    """The distance between rates, once both are folded."""
    return np.abs(np.abs(a - np.round(a)) - np.abs(b - np.round(b)))


def in_one_comb(rate: float, line: Line, *, compressed: bool) -> bool:
    """Whether `rate` and `line` could be neighbouring teeth of a reduced JPEG, folded about rate 1 or not."""
    own_tooth = any(abs(line.rate - rate * j / BLOCK) <= TOOTH_WIDTH / 2 for j in (3, 5, 7))
    if own_tooth or is_derived(line.rate, rate, TOOTH_WIDTH, compressed=compressed):
        return False
    spacings = [(k, tooth / k) for k in range(3, BLOCK + 1) for tooth in (line.rate, 2 - line.rate)]
    return any(
        spacing > 1 / BLOCK and abs(rate - j * spacing) <= TOOTH_WIDTH
        for k, spacing in spacings
        for j in range(max(k - 4, 2), min(k + 2, BLOCK))
    )
