"""The two proofs, which anyone can check by hand. Each needs detail: a blank fits every grid, and repeats itself."""

from collections.abc import Sequence

from rmtforensics.measure.content import Content
from rmtforensics.measure.fit import Fit
from rmtforensics.measure.repeats import Repeats

ROUNDINGS = (0.5, 2.1)  # a resizer leaves the noise of one rounding or of two; less than that is flatness
CONTRAST = 40.0  # how many times as much a grid that is half a pixel off must leave
RHYTHM_SIGNIFICANCE = 12.0
MOST_EQUAL = 0.5  # with more equal neighbours, the one edge among them may be all that a misplaced grid leaves
STEP_SIZES = 24  # fewer, and it may be a drawing in equal squares


def is_proved(fits: Sequence[Fit | None], rhythms: Sequence[Repeats | None], contents: Sequence[Content]) -> bool:
    """Whether one of the proofs holds along both axes."""
    if all(map(repeats_exactly, rhythms, (content.step_sizes for content in contents))):
        return True
    detailed = (contents[0].equal + contents[1].equal) / 2 <= MOST_EQUAL
    return detailed and all(fit and fits_exactly(fit.residual, fit.control) for fit in fits)


def fits_exactly(residual: float, control: float) -> bool:
    """Whether a kernel leaves only rounding noise on its grid, and detail off it. Both are in units of that noise."""
    return ROUNDINGS[0] <= residual <= ROUNDINGS[1] and control >= CONTRAST * max(residual, 1)


def repeats_exactly(rhythm: Repeats | None, step_sizes: int) -> bool:
    """Whether columns are copied in a fixed rhythm, among neighbours that differ by so many amounts."""
    if rhythm is None or not rhythm.is_exact:
        return False
    return rhythm.significance >= RHYTHM_SIGNIFICANCE and step_sizes >= STEP_SIZES
