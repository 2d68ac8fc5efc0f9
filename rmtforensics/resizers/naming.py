"""Which kernel made an enlargement? A name is given only where every other answer was shown to be worse."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.stretch import Stretch
from rmtforensics.resizers.catalogue import (
    CARDINAL_SPLINE,
    CATMULL_ROM,
    COMMON,
    HERMITE,
    LONG_LOOKALIKES,
    NEAREST,
    SHORT_LOOKALIKES,
    Candidate,
    Cubic,
    programs_for,
)
from rmtforensics.resizers.contest import Colours, Contest, hold_contest, rank
from rmtforensics.resizers.fitting import Fitted
from rmtforensics.resizers.light import Light
from rmtforensics.resizers.nearest import has_blends
from rmtforensics.resizers.strips import DRIFT, cut_strips
from rmtforensics.resizers.whole_numbers import Wholeness
from rmtforensics.results import KernelScore

KERNEL_LEAD = 8.0  # the χ² by which a listed kernel must beat the next
LEAD = 20.0  # and by which a light must beat the other, or a free cubic a look-alike
CHANCE_GAIN = 32.0  # the χ² that a free shape gains by chance, which leaves a look-alike nothing to explain
SPLINE_LEAD = 60.0  # by which Spline64 must beat the B-spline, whose residual is nearly the same
# A free cubic imitates much, so a free shape may gain little on it: this χ², and this share of the control's.
FREE_GAIN = (60.0, 4e-6)
CUBIC_ERROR = 0.05  # the standard error of b and c up to which they count as measured
WHOLE = 4.5  # standard deviations from which the source's values count as whole numbers
WHOLER = 3.0  # and by which they are more so than another kernel's
CARDINAL_SHARE = 0.3  # of the expected; at ×3 a B-spline shows 0.2, as every third pixel lies on the source grid
REFUTED = (12.0, 0.15)  # where this many were expected, a share of them that says the values are not whole


@dataclass(frozen=True)
class KernelChoice:
    """`name` is None when the data cannot tell, or the resizer is not listed. `scores` are best first.

    `exact` says that a resizer explains the pixels down to their rounding, which a nameless one can do too. `residual`
    is the best fit's and `control` the same half a pixel off, both in units of the rounding noise and averaged over the
    axes. `grids` are refined where the fit is exact. `fitted` and `light` are what `exact` refers to.
    Where nothing is exact, `likeliest` is the common kernel that fits best.
    """

    name: str | None
    scores: tuple[KernelScore, ...]
    contrast: float  # of the best fit, along the axis where it is lower
    parameters: Cubic | None = None
    linear_light: bool | None = None
    consistent_with: tuple[str, ...] = ()
    exact: bool = False
    grids: Mapping[int, Grid] = field(default_factory=dict)
    rate_errors: Mapping[int, float] = field(default_factory=dict)
    residual: float | None = None
    control: float | None = None
    likeliest: str | None = None
    fitted: Candidate | None = field(default=None, repr=False, compare=False)
    light: Light | None = field(default=None, repr=False)


def choose_kernel(picture: Picture, stretches: Mapping[int, Stretch], colours: Colours | None = None) -> KernelChoice:
    """`stretches` maps each enlarged axis, 0 for x and 1 for y, to its approximate grid in `picture`.

    `colours` gives the red, green and blue of the same pixels. They are read only if `picture` does not fit by itself.
    """
    grids = {axis: stretch.grid for axis, stretch in stretches.items()}
    errors = {axis: stretch.rate_error for axis, stretch in stretches.items()}
    strips = {}
    for axis, grid in grids.items():
        across = grids[1 - axis].rate if 1 - axis in grids else 1.0
        if cut := cut_strips(picture.axes[axis], grid.rate, across, DRIFT / max(errors[axis], 1e-9)):
            strips[axis] = cut

    repeats = [stretch.repeats for stretch in stretches.values() if stretch.repeats]
    copied = all(s.repeats and (s.exact or s.repeats.leak == 0) for s in stretches.values())
    contest = hold_contest(strips, grids, colours) if strips and not copied else None
    # A kernel that lingers near each source pixel nearly repeats it, and is no nearest neighbour.
    residual = float(np.mean([rhythm.residual for rhythm in repeats])) if repeats else np.inf
    if repeats and (contest is None or (residual <= contest.best.residual and not contest.exact)):
        others = _scores(rank(Fitted.of(CATMULL_ROM, strips, grids))) if strips else ()
        choice = nearest_choice(grids, errors, residual, exact=copied)
        choice = replace(choice, scores=tuple(sorted((*choice.scores, *others), key=lambda score: score.residual)))
        blended = any(has_blends(picture.axes[axis]) for axis in stretches)
        return replace(choice, name=None, consistent_with=()) if blended else choice
    if contest is None or not np.isfinite(contest.best.residual + contest.control):
        return KernelChoice(None, (), 1.0, grids=grids, rate_errors=errors)

    best, named = _settle(contest) if contest.exact else (contest.best, None)
    linear = best.light is not None if contest.exact and contest.light_lead >= LEAD + contest.misshape else None
    name = named.name if named else None
    # A free cubic that only imitates the best kernel is no other answer.
    another = [contest.free] if contest.free.residual > best.residual else []
    return KernelChoice(
        name=name,
        scores=_scores([best, *another, *contest.finalists, *contest.others], first=name),
        contrast=float((contest.best.controls / np.maximum(best.residuals, 1)).min()),
        parameters=named.parameters if named else None,
        linear_light=linear,
        consistent_with=programs_for(named, linear) if named else (),
        exact=contest.exact,
        grids=grids | best.grids if contest.exact else grids,
        rate_errors=errors | contest.rate_errors if contest.exact else errors,
        residual=best.residual,
        control=contest.control,
        likeliest=None if contest.exact else _likeliest(contest),
        fitted=(named or best.candidate) if contest.exact else None,
        light=best.light if contest.exact else None,
    )


def nearest_choice(
    grids: Mapping[int, Grid], errors: Mapping[int, float], residual: float, *, exact: bool
) -> KernelChoice:
    """For pixels that repeat their neighbours."""
    return KernelChoice(
        name="nearest",
        scores=(KernelScore("nearest", residual),),
        contrast=np.inf if exact else 1.0,
        consistent_with=programs_for(NEAREST, False),
        exact=exact,
        grids=grids,
        rate_errors=errors,
        residual=residual,
        fitted=NEAREST,
    )


def _likeliest(contest: Contest) -> str | None:
    """Noise lets rare kernels and a free cubic fit as well as the true one, so they are passed over."""
    common = (fit for fit in (*contest.finalists, *contest.others) if fit.candidate.name in COMMON)
    return min(common, key=lambda fit: fit.residual).candidate.name


def _scores(fits: list[Fitted], first: str | None = None) -> tuple[KernelScore, ...]:
    """Each name once, with the first of its fits. The named kernel leads those that tie with it."""
    residuals = {fit.candidate.name: fit.residual for fit in reversed(fits)}
    scores = [KernelScore(name, residual) for name, residual in residuals.items() if name and np.isfinite(residual)]
    return tuple(sorted(scores, key=lambda score: (score.kernel != first, score.residual)))


def _settle(contest: Contest) -> tuple[Fitted, Candidate | None]:
    """The best fit of an exact contest, and the kernel that it shows, if it shows one."""
    best, whole = contest.best, contest.wholeness
    free = best is contest.free
    if (free or contest.misshape > CHANCE_GAIN) and (lookalike := _lookalike(best, free=free)):
        return lookalike, None
    bar = KERNEL_LEAD + max(contest.misshape - CHANCE_GAIN, 0) / 2
    tied = [best, *(fit for fit in contest.finalists if fit is not best and best.lead_over(fit.residuals) < bar)]
    if best.candidate.name == "spline64":
        spline = next((fit for fit in contest.finalists if fit.candidate.name == "b-spline"), None)
        tied += [spline] if spline and bar <= best.lead_over(spline.residuals) < SPLINE_LEAD else []
    if any(fit.candidate.name == "b-spline" for fit in tied):
        cardinal = whole(CARDINAL_SPLINE)
        if cardinal.seen >= max(WHOLE, CARDINAL_SHARE * cardinal.expected) or contest.video:
            return best, CARDINAL_SPLINE if len(tied) == 1 and not contest.video else None
        if best.candidate.name == "b-spline" and _is_refuted(cardinal):  # which refutes Spline64 as well
            tied = [fit for fit in tied if fit.candidate.name != "spline64"]
    if len(tied) > 1:
        winner = _wholest(contest, tied)
        return (winner, winner.candidate) if winner else (best, None)

    if free and contest.cubic_error > CUBIC_ERROR:
        hermite = best.with_candidate(HERMITE)
        shown = best.lead_over(hermite.residuals) < bar and whole(HERMITE).seen >= WHOLE
        return (hermite, HERMITE) if shown else (best, None)
    if not free and contest.cubic_error > CUBIC_ERROR and contest.free.lead_over(best.residuals) > LEAD / 2:
        return best, None
    if free and contest.misshape > FREE_GAIN[0] + FREE_GAIN[1] * best.lead_over(best.controls):
        return best, None
    if free:
        # At a factor of 2 the output has only two phases, and some cubic resembles nearly any kernel.
        doubtful = all(abs(grid.rate - 0.5) < 1e-3 for grid in best.grids.values())
    else:
        doubtful = best.candidate.parameters is not None and contest.cubic_error > CUBIC_ERROR
    return best, None if doubtful and _is_refuted(whole(best.candidate)) else best.candidate


def _wholest(contest: Contest, tied: list[Fitted]) -> Fitted | None:
    """The one whose source is whole numbers. A resizer that rounds between its passes shows them best after one."""
    axes = tuple(contest.best.axes)
    for undone in dict.fromkeys((axes, axes[-1:], axes[:1])):
        seen = [contest.wholeness(fit.candidate, undone).seen for fit in tied]
        second, first = np.argsort(seen)[-2:]
        if seen[first] >= max(WHOLE, seen[second] + WHOLER):
            return tied[first]
    return None


def _lookalike(best: Fitted, *, free: bool) -> Fitted | None:
    """An unlisted kernel that fits better or, against a cubic that was free to imitate it, as well."""
    long = best.candidate.kernel.width > 4
    candidates = (*(() if long else SHORT_LOOKALIKES), *(LONG_LOOKALIKES if long or free else ()))
    closest = min(map(best.with_candidate, candidates), key=lambda fit: best.lead_over(fit.residuals))
    return closest if best.lead_over(closest.residuals) < (LEAD if free else -LEAD / 2) else None


def _is_refuted(whole: Wholeness) -> bool:
    return whole.expected >= REFUTED[0] and whole.seen < min(REFUTED[1] * whole.expected + 1, WHOLE)
