"""A JPEG that was resized afterwards: its lines at k/8 become a comb with another spacing.

Each tooth looks like an enlargement's line. Only the comb gives the true rate: the eighth tooth lies at it, below 1
after an enlargement and above 1 after a reduction.
"""

from rmtforensics.evidence.jpeg import BLOCK, near_eighth
from rmtforensics.evidence.lines import Line, line_at
from rmtforensics.evidence.mirror import Mirror

TOOTH_STRENGTH = 16.0  # no search is involved, so chance is about e^−strength
TOOTH_CELLS = 0.25
# The share of the line's coherence that a tooth needs, without and with a later JPEG, whose beats are many.
TOOTH_SHARE = (0.08, 0.25)
# At round factors, teeth fall on the line's harmonics. Above this rate true harmonics stay under this share.
HARMONIC_TOOTH = (0.7, 0.3)
TOOTH_WIDTH = 0.004  # how closely a small part gives its rate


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
