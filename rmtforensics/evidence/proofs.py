"""Three ways to show that an area was enlarged: repeated pixels, an exact kernel fit, and a coherent mirror.

The thresholds trade missed enlargements against false alarms. They were set on the tuning half of the corpus with
scripts/evaluate.py.
"""

import numpy as np

from rmtforensics.evidence import jpeg
from rmtforensics.evidence.examination import BOTH, Axes, Enlargement, Examination
from rmtforensics.evidence.lines import FRINGE, Line, line_at, searched
from rmtforensics.measure.fit import Fit
from rmtforensics.measure.repeats import Repeats
from rmtforensics.measure.stretch import Stretch

# The significance from which a line is taken for real; what is enough with an exact fit of both axes behind it; and
# what a line needs with no fit.
SIGNIFICANT = 4.0
SIGNIFICANT_WITH_FIT = 1.0
SIGNIFICANT_MIRROR = 6.0
SIGNIFICANT_MIRROR_OF_ONE_AXIS = 9.0

# The coherence that only an enlargement reaches, as (rates, coherences). A slight reduction resembles a slight
# enlargement, and a reduction that picks pixels is mirrored more than one that blends them.
BLENDED_COHERENCE = ((0.0, 0.55, 0.7, 0.85, 0.92, 0.97), (0.35, 0.37, 0.44, 0.53, 0.6, 0.82))
PICKED_COHERENCE = ((0.0, 0.45, 0.6), (0.55, 0.55, 0.8))
PICKED = -0.15  # opposite coherence, as a share of the line's, under which pixels may have been picked
PICKING_SHOWS_BELOW = 0.9  # above this rate, the opposite line is lost in the picture's lowest frequencies
ONE_AXIS_EXTRA = 0.15
RIVAL = 0.75  # a lower line with this share of the best coherence is taken for the fundamental

FITTED_LINES = 3
FIT_COHERENCE = 0.3
FULL_RANK_SHARE = 0.8  # with more windows of full rank than this, no kernel can fit 8-bit data
ROUNDED_ONCE = 1.12
ROUNDED_TWICE = 2.1  # Pillow rounds between its passes, which shows along one axis
SLACK = (0.005, 0.4)  # what clipping and fixed-point arithmetic add: a share of the control, and its limit at 8 bits
LEAST_GAIN = 0.2  # by which the control must exceed both the residual and the rounding noise
BEYOND_DOUBT = 40.0  # a contrast that no harmonic, and no tooth of a JPEG's comb, reaches
# The contrast needed, by rate: at high rates the reduction of a smooth picture, or of a JPEG, can fit too.
LEAST_CONTRAST = ((0.6, 0.8, 0.93, 0.95), (1.0, 2.5, 3.0, 8.0))

# Leak that repeated pixels may have: untouched (resizers break ties differently), and after compression.
LOSSLESS_LEAK = 0.02
LOSSY_LEAK = 0.3
ONE_AXIS_LEAK = 0.15
LEAST_ACTIVITY = 0.003  # with less, rounding alone makes neighbours equal
RHYTHM_SIGNIFICANCE = (5.0, 1.5)  # alone, and beside the same rhythm along the other axis
LEAST_ORDER = 0.75
LEAST_ORDER_IF_EXACT = 0.5
BLOCKY_RATE = 0.15  # at rates under this, compression's flat blocks look like repeated pixels


def by_repeats(exam: Examination) -> Enlargement | None:
    """Nearest-neighbour enlargement."""
    x, y = exam.repeats
    alike = bool(x and y and abs(x.grid.rate - y.grid.rate) < max(mirror.cell for mirror in exam.mirrors))
    held = {axis: r for axis, r in enumerate(exam.repeats) if r and _keeps_rhythm(r, corroborated=alike)}
    if len(held) == 1:
        held = {axis: r for axis, r in held.items() if _keeps_rhythm(r, corroborated=False)}
    if not held:
        return None
    axes = tuple(held) if alike else tuple(held)[:1]
    stretches = {axis: Stretch(r.grid, r.rate_error, r.leak < LOSSLESS_LEAK, repeats=r) for axis, r in held.items()}
    return Enlargement("repeats", stretches, line_at(held[axes[0]].grid.rate, exam.mirrors_of(axes)))


def _keeps_rhythm(rhythm: Repeats, *, corroborated: bool) -> bool:
    # In a screenshot, many columns equal the next one anyway.
    if rhythm.order < (LEAST_ORDER_IF_EXACT if rhythm.leak == 0 and rhythm.count >= 48 else LEAST_ORDER):
        return False
    if rhythm.leak == 0:
        return (
            rhythm.significance >= RHYTHM_SIGNIFICANCE[corroborated] and abs(rhythm.grid.rate * jpeg.BLOCK - 1) > 0.02
        )
    limit, count = (LOSSY_LEAK, 8) if corroborated else (ONE_AXIS_LEAK, 12)
    active = rhythm.activity >= LEAST_ACTIVITY or rhythm.leak < LOSSLESS_LEAK
    return active and rhythm.leak < limit and rhythm.count >= count and rhythm.grid.rate >= BLOCKY_RATE


def by_fit(exam: Examination, axes: Axes) -> Enlargement | None:
    """A kernel that leaves only rounding noise. Harmonics of the true rate can fit too, with less contrast."""
    least = SIGNIFICANT_WITH_FIT if axes == BOTH else SIGNIFICANT
    lines = [line for line in exam.lines[axes] if line.significance >= least and line.coherence >= FIT_COHERENCE]
    lines = [line for line in lines if line.rate <= FRINGE[0]]
    if not lines or (exam.picture.depth == 1 and min(exam.ranks[axis].full for axis in axes) > FULL_RANK_SHARE):
        return None
    chosen = sorted(lines, key=lambda line: -line.coherence * line.strength)[:FITTED_LINES]
    if source := _behind_earlier_jpeg(exam, chosen[0], axes):
        chosen.append(source)

    best, best_contrast = None, 0.0
    for line in sorted(chosen, key=lambda line: line.rate):
        needed = max(jpeg.needed_contrast(line, exam.mirrors), float(np.interp(line.rate, *LEAST_CONTRAST)))
        fits = _exact_fits(exam, line, axes, needed) if np.isfinite(needed) else None
        if fits and (contrast := min(fit.control for fit in fits.values())) > best_contrast:
            stretches = {axis: Stretch(fit.grid, fit.rate_error, True, fit) for axis, fit in fits.items()}
            best, best_contrast = Enlargement("fit", stretches, line), contrast
        if best_contrast > BEYOND_DOUBT:
            break
    return best


def _exact_fits(exam: Examination, line: Line, axes: Axes, contrast: float) -> dict[int, Fit] | None:
    fits: dict[int, Fit] = {}
    for axis, rate in zip(axes, line.rates, strict=True):
        fit = exam.close_fit(axis, rate)
        if fit is None or not is_exact(fit) or fit.contrast < contrast:
            return None
        fits[axis] = fit
    return fits if axes != BOTH or any(map(is_rounded_once, fits.values())) else None


def is_exact(fit: Fit) -> bool:
    """Whether rounding is all that the fit leaves, while a misplaced grid leaves clearly more."""
    gain = max(LEAST_GAIN + 8 / np.sqrt(fit.freedom), 5 * (fit.residual - 1))
    return _excess(fit) <= ROUNDED_TWICE and fit.control - max(fit.residual, 0.9) >= gain


def is_rounded_once(fit: Fit) -> bool:
    return _excess(fit) <= ROUNDED_ONCE


def _excess(fit: Fit) -> float:
    return fit.residual - min(SLACK[0] * fit.control, SLACK[1] * fit.depth)


def by_mirror(exam: Examination, axes: Axes) -> Enlargement | None:
    """A mirror more coherent than reduction or compression makes one. It survives compression and sharpening."""
    passing = [
        line
        for line in exam.lines[axes]
        if line.significance >= (SIGNIFICANT_MIRROR if axes == BOTH else SIGNIFICANT_MIRROR_OF_ONE_AXIS)
        and line.least_coherence >= needed_coherence(line)
        and (not jpeg.on_grid(line) or (axes == BOTH and jpeg.outdoes_grid(line, exam.mirrors)))
    ]
    if not passing:
        return None
    best = max(line.coherence for line in passing)
    line = min((line for line in passing if line.coherence >= RIVAL * best), key=lambda line: line.rate)
    if exam.earlier_grid_rate(line, axes) not in (None, line.rate) and not _fits_beyond_doubt(exam, line, axes):
        source = _behind_earlier_jpeg(exam, line, axes)
        if source is None or source.significance < SIGNIFICANT_WITH_FIT or source.coherence < line.coherence / 2:
            return None  # a JPEG that was reduced, or one whose factor nothing confirms
        line = source
    return exam.mirrored_at(line, axes)


def _fits_beyond_doubt(exam: Examination, line: Line, axes: Axes) -> bool:
    fits = [exam.close_fit(axis, rate) for axis, rate in zip(axes, line.rates, strict=True)]
    return all(fit and fit.contrast >= BEYOND_DOUBT for fit in fits)


def needed_coherence(line: Line) -> float:
    """The coherence from which `line` is an enlargement's and not a reduction's."""
    needed = float(np.interp(line.rate, *BLENDED_COHERENCE))
    if line.opposite < PICKED * line.coherence and line.rate < PICKING_SHOWS_BELOW:
        needed = max(needed, float(np.interp(line.rate, *PICKED_COHERENCE)))
    return needed + (ONE_AXIS_EXTRA if len(line.rates) == 1 else 0)


def _behind_earlier_jpeg(exam: Examination, line: Line, axes: Axes) -> Line | None:
    """The line of the enlargement that stretched an earlier JPEG's lines, of which `line` is one."""
    rate, highest = exam.earlier_grid_rate(line, axes), min(FRINGE[0], searched(exam.mirrors)[1])
    return line_at(rate, exam.mirrors_of(axes), cells=0.6) if rate and line.rate < rate < highest else None
