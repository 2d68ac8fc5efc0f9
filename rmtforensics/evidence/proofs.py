"""The two proofs, which anyone can check by hand. Each needs detail: a blank fits every grid, and repeats itself."""

from rmtforensics.measure.repeats import Repeats

ROUNDINGS = (0.5, 2.1)  # a resizer leaves the noise of one rounding or of two; less than that is flatness
CONTRAST = 40.0  # how many times as much a grid that is half a pixel off must leave
RHYTHM_SIGNIFICANCE = 12.0
STEP_SIZES = 24  # fewer, and it may be a drawing in equal squares


def fits_exactly(residual: float, control: float) -> bool:
    """Whether a kernel leaves only rounding noise on its grid, and detail off it. Both are in units of that noise."""
    return ROUNDINGS[0] <= residual <= ROUNDINGS[1] and control >= CONTRAST * max(residual, 1)


def repeats_exactly(rhythm: Repeats | None, step_sizes: int) -> bool:
    """Whether columns are copied in a fixed rhythm, among neighbours that differ by so many amounts."""
    if rhythm is None or not rhythm.is_exact:
        return False
    return rhythm.significance >= RHYTHM_SIGNIFICANCE and step_sizes >= STEP_SIZES
