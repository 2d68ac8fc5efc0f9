"""The quantisation step Δ, inferred from the values that a plane holds.

Too large a step raises the threshold and accuses a genuine image, so a step above the container's own needs evidence.
"""

from dataclasses import dataclass
from math import log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmtforensics.errors import UnknownStepError
from rmtforensics.plane import Pixels
from rmtforensics.readers.levels import Levels, bands, count_levels

Values = NDArray[np.float64]

# A grid is believed if unrelated values would fit it less often than this. Smaller asks for more distinct levels.
CHANCE = 1e-9
# An unusual grid or a curve needs this many neighbouring levels. Fewer would let the colours of a chart pass as one.
MIN_LEVELS = 24
# Two levels used this often each are unlikely to have an unused one between them. Higher needs larger images.
POPULATED = 6
# The share of gaps that must follow a curve. Lower would let the random gaps of sparse content pass.
MIN_REGULAR = 0.85
# The share of pixels that must jitter by a step, as noise does and a drawn ramp does not. Higher misses smooth photos.
MIN_ROUGH = 0.05
# Gaps over which a curve's slope is averaged: more evens out its rounding, fewer follows its bends.
CURVE_SPAN = 9
# Samples per axis from which a part's level or a plane's roughness is judged.
SAMPLE_SIDE = 128

INTEGER = "integer samples"


@dataclass(frozen=True)
class FixedStep:
    """The same step at every level. None if it is unknown."""

    delta: float | None

    def __call__(self, part: Pixels) -> float:
        if self.delta is None:
            raise UnknownStepError(
                "the floating-point values lie on no grid, so their quantisation step cannot be inferred. "
                "Give it with --delta."
            )
        return self.delta


@dataclass(frozen=True, eq=False)
class CurveStep:
    """A step that varies with level. A part gets the step at its median."""

    levels: Values
    steps: Values

    def __call__(self, part: Pixels) -> float:
        sample = part[tuple(slice(None, None, 1 + side // SAMPLE_SIDE) for side in part.shape)]
        sample = sample[np.isfinite(sample)]
        if not sample.size:
            return float(self.steps.min())
        middle = sample.size // 2
        return float(np.interp(np.partition(sample, middle)[middle], self.levels, self.steps))


Step = FixedStep | CurveStep


def infer_step(pixels: Pixels, bit_depth: int) -> tuple[Step, str]:
    """The step of a plane whose container has `bit_depth` bits, and a phrase that says how it was found."""
    if pixels.dtype.kind != "f" and bit_depth <= 8:
        return FixedStep(1.0), INTEGER
    with np.errstate(all="ignore"):  # Floating-point files may hold any bit pattern.
        levels = count_levels(pixels)
        whole = pixels.dtype.kind != "f" or _is_whole(pixels if levels is None else levels.values[None])
        found = _from_levels(pixels, levels, bit_depth, whole) if levels and levels.values.size else None
    return found or ((FixedStep(1.0), INTEGER) if whole else (FixedStep(None), "unknown"))


def table_step(pixels: Pixels, table: Pixels) -> CurveStep | None:
    """The step of 16-bit values that were looked up in a raw file's `table`, or None if they were not."""
    falls = np.flatnonzero(table[1:] < table[:-1])  # LibRaw leaves the entries past a short table as they were.
    table = table[: falls[0] + 1] if falls.size else table
    entries = np.unique(table).astype(np.float64)
    levels = count_levels(pixels)
    if levels is None or entries.size < 2 or entries[-1] - entries[0] < entries.size:
        return None
    if not np.isin(levels.values, entries).all():
        return None
    codes = np.searchsorted(entries, levels.values)
    if codes.size >= MIN_LEVELS:  # Some cameras use only every second entry.
        stride = int(np.gcd.reduce(np.diff(codes[1:-1])))
        entries = entries[codes[1] % stride :: stride]
    return _smooth_curve(entries[:-1], np.diff(entries))


def _from_levels(pixels: Pixels, levels: Levels, bit_depth: int, whole: bool) -> tuple[Step, str] | None:
    values = levels.values
    if whole and values[0] >= -128 and values[-1] <= 255:
        return None  # 8-bit data in a wider type
    # How far storage can have moved a value off its grid.
    slack = 1.0 if whole else _precision(pixels.dtype) * float(np.abs(values).max())
    usual = _widened(values, bit_depth) if whole else _normalised(values, slack)
    if usual and usual[1] == "8-bit values":
        return usual
    other = _even_grid(values, slack, whole) or (None if usual else _curve(levels, slack))
    if other and _roughness(pixels, other[0]) > MIN_ROUGH and not (usual and other[0](values) < 1.5 * usual[0](values)):
        return other
    return usual if usual and not (whole and _roughness(pixels, usual[0]) == 0) else None


def _is_whole(pixels: Pixels) -> bool:
    return pixels.size > 0 and all(np.array_equal(band, np.rint(band), equal_nan=True) for band in bands(pixels))


def _precision(dtype: np.dtype[np.generic]) -> float:
    """Relative error of stored fractions. Doubles often were singles once."""
    return 2.0**-11 if dtype.itemsize == 2 else 2.0**-22


def _convincing(count: int, odds: float) -> bool:
    """Is it beyond chance that `count` values each pass a test that an unrelated one passes with these odds?"""
    return 0 < odds < 1 and count * log(odds) < log(CHANCE)


def _fits(values: Values, step: float, slack: float) -> bool:
    return bool(np.abs(values - np.rint(values / step) * step).max() < slack)


def _widened(values: Values, bit_depth: int) -> tuple[Step, str] | None:
    """Whole numbers of 8 bits or more, shifted or rescaled to fill a deeper container. Sparse ones count as 8-bit."""
    for depth in sorted({16, min(bit_depth, 32)}):
        if values[-1] >= 2**depth:
            continue
        for bits in range(8, min(depth, 17)):
            for step in ((2**depth - 1) / (2**bits - 1), 2.0 ** (depth - bits)):
                exact = step.is_integer()
                likely = (bits == 8 and depth >= 16) or _convincing(values.size, (1 if exact else 2) / step)
                if likely and _fits(values, step, 1):
                    return FixedStep(step), f"{bits}-bit values"
    return None


def _normalised(values: Values, slack: float) -> tuple[Step, str] | None:
    """Whole numbers of 8 to 16 bits, divided by their range."""
    for bits in range(8, 17):
        for top in (2**bits - 1, 2**bits):
            odds = 2 * slack * top
            likely = (top == 255 and odds < 0.5) or _convincing(values.size, odds)
            if likely and _fits(values, 1 / top, slack):
                coarser = _widened(np.rint(values * top), bits) if bits > 8 else None
                step, origin = coarser or (FixedStep(1.0), f"{bits}-bit values")
                return FixedStep(step(values) / top), origin
    return None


def _even_grid(values: Values, slack: float, whole: bool) -> tuple[Step, str] | None:
    """Evenly spaced levels with any gain and offset. The outermost two may be clipped, and are left out."""
    values = values[1:-1]
    if values.size < MIN_LEVELS:
        return None
    gaps = np.diff(values)
    typical = float(np.sort(gaps)[gaps.size // 2])
    if whole and 1 < typical < 2**53 and not (gaps % typical).any():
        return FixedStep(typical), "evenly spaced levels"
    codes = np.concatenate([[0], np.cumsum(np.rint(gaps / gaps[np.abs(gaps - typical) <= 2 * slack].mean()))])
    centred, heights = codes - codes.mean(), values - values.mean()
    step = float(centred @ heights / (centred @ centred))
    if step > 0 and _convincing(values.size - 2, 2 * slack / step) and np.abs(heights - step * centred).max() < slack:
        return FixedStep(step), "evenly spaced levels"
    return None


def _curve(levels: Levels, slack: float) -> tuple[Step, str] | None:
    """Well-used levels whose spacing changes gradually, as when 8-bit data pass through a gamma curve."""
    populated = levels.counts >= POPULATED
    trusted = populated[:-1] & populated[1:]
    gaps = np.diff(levels.values)[trusted]
    if gaps.size < max(MIN_LEVELS, trusted.size / 4):
        return None
    local = np.median(_around(gaps), axis=1)
    coarse = local >= 3 * slack
    regular = np.abs(gaps - local) <= np.maximum(slack, local / 4)
    if coarse.sum() < max(MIN_LEVELS, gaps.size / 10) or regular[coarse].mean() < MIN_REGULAR:
        return None
    return _smooth_curve(levels.values[:-1][trusted], gaps), "unevenly spaced levels"


def _around(gaps: Values) -> Values:
    return sliding_window_view(np.pad(gaps, CURVE_SPAN // 2, mode="reflect"), CURVE_SPAN)


def _smooth_curve(starts: Values, gaps: Values) -> CurveStep:
    """A lone wide gap is a range that the picture does not use, not a step."""
    local = np.median(_around(gaps), axis=1)
    return CurveStep(starts + gaps / 2, _around(np.where(gaps > 2 * local, local, gaps)).mean(axis=1))


def _roughness(pixels: Pixels, step: Step) -> float:
    """The share of pixels that lie a step or more off the plane through three neighbours."""
    if min(pixels.shape) < 2:
        return 0.0
    # Golden-ratio spacing, because an even stride can fall in step with the repeated pixels of an enlargement.
    spread = np.arange(SAMPLE_SIDE) * (5**0.5 - 1) / 2 % 1
    rows, columns = np.ix_(*((spread * (side - 1)).astype(int) for side in pixels.shape))
    a, b, c, d = (pixels[rows + y, columns + x].astype(np.float64) for y in (0, 1) for x in (0, 1))
    local = np.interp(a, step.levels, step.steps) if isinstance(step, CurveStep) else step(a)
    return float(np.mean(np.abs(a - b - c + d) > local / 2))
