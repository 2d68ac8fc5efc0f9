"""Was this area enlarged? The proofs in order of strength, and the patterns that they must not be taken from."""

from dataclasses import replace

from rmtforensics.evidence import jpeg
from rmtforensics.evidence.combs import has_rival_teeth, in_reduced_comb
from rmtforensics.evidence.examination import BOTH, Enlargement, Examination
from rmtforensics.evidence.lines import Line, line_at
from rmtforensics.evidence.patterns import has_few_steps, is_two_tone
from rmtforensics.evidence.proofs import (
    BEYOND_DOUBT,
    SIGNIFICANT,
    by_fit,
    by_mirror,
    by_repeats,
    is_exact,
    is_rounded_once,
    needed_coherence,
)
from rmtforensics.measure.stretch import Stretch

# What the second axis needs at a rate that the first has shown. No search is involved, so chance is e^−strength.
ECHO_STRENGTH = 8.0
ECHO_COHERENCE = 0.2
FUNDAMENTAL_COHERENCE = 0.55
# A JPEG reduced to 3/4 or 7/8 has all its teeth on the harmonics of these rates, and only coherence tells them apart.
ROUND_TEETH = (5 / 6, 6 / 7)
ROUND_TOOTH_COHERENCE = 0.87
RARE_REPEATS = 0.95  # a compressed chequerboard has equal columns this seldom, where its period meets the blocks'
FLAT_BLOCKS = (0.35, 0.2)  # the rate and the coherence under which inexact repeats are taken for a JPEG's blocks


def find_enlargement(exam: Examination) -> Enlargement | None:
    """The best-supported enlargement of the whole area. Check it with `is_pattern` before trusting it."""
    repeated = by_repeats(exam)
    if repeated and repeated.exact and len(repeated.stretches) == 2:
        return repeated
    found = by_fit(exam, BOTH) or repeated or by_mirror(exam, BOTH) or _axis_by_axis(exam)
    if found and found.proof == "fit":
        found = _descend(exam, found)
    return _complete(exam, found) if found and not _is_reduced_jpeg(exam, found) else None


def _is_reduced_jpeg(exam: Examination, found: Enlargement) -> bool:
    line = found.line
    if found.proof == "repeats":  # flat blocks repeat pixels too, but mirror nothing at their own spacing
        return not found.exact and line.rate < FLAT_BLOCKS[0] and line.coherence < FLAT_BLOCKS[1]
    if all(stretch.fit and stretch.fit.contrast >= BEYOND_DOUBT for stretch in found.stretches.values()):
        return False
    lines = exam.lines[BOTH if len(line.rates) == 2 else tuple(found.stretches)[:1]]
    if in_reduced_comb(line.rate, line.cell / 8, lines, compressed=exam.compressed):
        return True
    if has_rival_teeth(line, lines, compressed=exam.compressed):
        return True
    doubtful = any(line.lies_at(rate) for rate in ROUND_TEETH) and not (found.exact or exam.compressed)
    return doubtful and line.coherence < ROUND_TOOTH_COHERENCE


def is_pattern(exam: Examination, found: Enlargement) -> bool:
    """Whether what the area shows could repeat like this by itself: text, a chart, a weave, a fence."""
    both = len(found.stretches) == 2
    views = [exam.picture.axes[axis] for axis in found.stretches]
    if all(stretch.repeats and stretch.repeats.leak == 0 for stretch in found.stretches.values()):
        by_chance = found.rate > RARE_REPEATS and all(map(is_two_tone, views))
        return any(map(has_few_steps, views)) or by_chance or (exam.drawn and not both)
    if any(map(is_two_tone, views)):
        return True
    if exam.drawn and not (both and (found.exact or len(found.line.rates) == 2)):
        return True  # lines of text repeat along one axis, and its letters at another rate along the other
    if found.exact and both and not exam.drawn:
        return False
    if found.proof == "repeats":  # a tone makes neighbours nearly equal at each of its crests
        rates = (found.rate, 1 - found.rate)
        return any(all(exam.is_tonal(rate, (axis,)) for axis in found.stretches) for rate in rates)
    if len(found.line.rates) == 2 and any(_is_clear(exam, found.line, axis) for axis in BOTH):
        return False  # a pattern that repeats alike along both axes is tonal along both
    if exam.drawn and not found.exact:
        return True
    return any(exam.is_tonal(stretch.grid.rate, (axis,)) for axis, stretch in found.stretches.items())


def _is_clear(exam: Examination, line: Line, axis: int) -> bool:
    """Whether one axis carries a joint line by itself, with no tones near it or near the strongest line."""
    alone = line_at(line.rates[axis], (exam.mirrors[axis],))
    rates = [line.rate, *(other.rate for other in exam.lines[BOTH][:1] if not jpeg.on_grid(other))]
    return alone.coherence >= needed_coherence(line) and not any(exam.is_tonal(rate, (axis,)) for rate in rates)


def _axis_by_axis(exam: Examination) -> Enlargement | None:
    """Unequal factors, or one axis alone."""
    fitted = [by_fit(exam, (axis,)) for axis in BOTH]
    if not any(is_rounded_once(s.fit) for one in fitted if one for s in one.stretches.values() if s.fit):
        fitted = [None, None]
    parts = [part for axis in BOTH if (part := fitted[axis] or by_mirror(exam, (axis,)))]
    if not parts:
        return None
    leader = max(parts, key=lambda part: (part.exact, part.line.significance))
    return replace(leader, stretches={axis: s for part in parts for axis, s in part.stretches.items()})


def _descend(exam: Examination, found: Enlargement) -> Enlargement:
    """Move each axis from a harmonic to its fundamental, which clipping can keep from fitting exactly."""
    stretches, line = dict(found.stretches), found.line
    for axis, stretch in found.stretches.items():
        for order in (4, 3, 2):
            lower = line_at(stretch.grid.rate / order, (exam.mirrors[axis],))
            if lower.significance < SIGNIFICANT or lower.coherence < FUNDAMENTAL_COHERENCE:
                continue
            fit = exam.close_fit(axis, lower.rate)
            if fit and stretch.fit and fit.contrast > stretch.fit.contrast:
                stretches[axis], line = Stretch(fit.grid, fit.rate_error, is_exact(fit), fit), lower
                break
    moved = Enlargement("fit", stretches, line)
    return moved if moved.exact or line is found.line else replace(moved, proof="mirror")


def _complete(exam: Examination, found: Enlargement) -> Enlargement:
    """Add the other axis if it echoes the one that was found."""
    if len(found.stretches) == 2:
        return found
    ((axis, stretch),) = found.stretches.items()
    echo = line_at(stretch.grid.rate, (exam.mirrors[1 - axis],), cells=0.5)
    if echo.strength < ECHO_STRENGTH or echo.coherence < ECHO_COHERENCE or (jpeg.on_grid(echo) and exam.compressed):
        return found
    return replace(found, stretches={axis: stretch, 1 - axis: exam.stretch_at(1 - axis, echo.rate)})
