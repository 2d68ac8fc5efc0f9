"""The candidates compete for the strips: in stored values, in linear light, and in the luma of a video frame."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmtforensics.measure.fit import Grid
from rmtforensics.plane import Pixels
from rmtforensics.resizers.catalogue import CATMULL_ROM, FFMPEG_TRIMMED, LISTED, Candidate, cubic_candidate
from rmtforensics.resizers.fitting import Fitted, refine, shape_gain
from rmtforensics.resizers.light import Light, white_for
from rmtforensics.resizers.strips import Strips, cut_strips
from rmtforensics.resizers.whole_numbers import Wholeness, wholeness

Colours = Callable[[], Sequence[Pixels]]  # gives red, green and blue

# What an exact fit leaves, in units of the rounding noise. Pillow rounds twice; a video frame is rounded as luma, and
# again as RGB. Positions in fixed point add a share of the control, up to a limit, and weights a smaller one.
ROUNDED = 1.6
ROUNDED_AS_VIDEO = 2.1
POSITION_SLACK = (0.005, 2.0)
WEIGHT_SLACK = 1e-4
SHAPE_GAIN = (110.0, 4e-5)  # the χ² that a right kernel leaves to a free shape, and a share of the control's
# Rounding turns a very smooth picture into stairs, which leave less than the usual noise and distort the shape. There
# the source's whole numbers may vouch for the kernel: so many standard deviations, and this share of the expected.
STAIRS = 0.96
STAIRS_GAIN = 1000.0
STAIRS_WHOLE = (15.0, 0.5)
LEAST_CONTRAST = 1.15
HOPELESS = (4.0, 0.03)  # a residual, plus a share of the control, that no refinement brings down to rounding
FINALISTS = (5, 1.15)  # so many kernels at most, within this ratio of the best residual, get the refined grid
FREE_CUBIC_LEAD = 25.0  # the χ² that b and c must gain
TIE_SHARE = 0.03
ROUND_PERIOD = 8  # pixels
SAME_CUBIC = 0.015  # in b and c
RINGING_CUBIC = cubic_candidate(0.6, 0.7)  # a start for the cubics that lie far from all listed ones
HARMONIC = (0.6, 100.0)  # the rate from which half of it is tried, and the residual up to which that is refined
GAMMAS = (2.2, 2.4)
LUMAS = ((0.299, 0.587, 0.114), (0.2126, 0.7152, 0.0722))  # BT.601 and BT.709
VIDEO_STEP = 255 / 219


@dataclass(frozen=True)
class Contest:
    """The listed kernels' fits, best first, are the `finalists` and the `others`. `free` is the cubic of any b and c.

    `light_lead` is the χ² by which the light that they were fitted in beats the other.
    """

    finalists: list[Fitted]
    others: list[Fitted]
    free: Fitted
    light_lead: float
    video: bool = False

    @cached_property
    def best(self) -> Fitted:
        """The free cubic has to earn its two parameters."""
        first, found = self.finalists[0], self.free.candidate.parameters
        given = first.candidate.parameters
        if given and found and np.abs(np.subtract(given, found)).max() <= SAME_CUBIC:
            return first
        lead = self.free.lead_over(first.residuals)
        if lead < FREE_CUBIC_LEAD + _tie_gain(first) or (lead < SHAPE_GAIN[0] and lead < shape_gain(self.free)):
            return first
        return self.free

    @property
    def cubic_error(self) -> float:
        """The standard error of the free cubic's b or c, whichever is larger."""
        covariance = self.free.covariance
        return np.inf if covariance is None else float(np.sqrt(np.abs(covariance.diagonal()[-2:]).max()))

    @property
    def rate_errors(self) -> dict[int, float]:
        return self.best.rate_errors or self.free.rate_errors

    @cached_property
    def misshape(self) -> float:
        return shape_gain(self.best)

    @cached_property
    def control(self) -> float:
        return float(self.best.controls.mean())

    @cached_property
    def exact(self) -> bool:
        """Whether the best kernel leaves only rounding noise, where another grid or shape would have shown."""
        return self._fits() and not _is_harmonic(self.best)

    def _fits(self) -> bool:
        best, control = self.best, self.control
        slack = min(POSITION_SLACK[0] * control, POSITION_SLACK[1]) + WEIGHT_SLACK * control
        if best.residual > (ROUNDED_AS_VIDEO if self.video else ROUNDED) + slack:
            return False
        allowed = SHAPE_GAIN[0] + SHAPE_GAIN[1] * best.lead_over(best.controls) + _tie_gain(best)
        if control < LEAST_CONTRAST * best.residual:
            return False
        if allowed < self.misshape <= STAIRS_GAIN and best.residuals.min() < STAIRS and best is not self.free:
            whole = self.wholeness(best.candidate)
            return whole.seen >= max(STAIRS_WHOLE[0], STAIRS_WHOLE[1] * whole.expected)
        return self.misshape <= allowed

    def wholeness(self, candidate: Candidate, axes: tuple[int, ...] = (0, 1)) -> Wholeness:
        """Of the source that `candidate` gives along `axes`. Luma that was computed from RGB has none to find."""
        grids = {axis: grid for axis, grid in self.best.grids.items() if axis in axes}
        return Wholeness(0.0, 0.0) if self.video else wholeness(candidate.kernel, self.best.strips, grids)


def _is_harmonic(fitted: Fitted) -> bool:
    """Whether a cubic fits at half the rate. One that rings looks like two enlargements, of which the first is ×2."""
    strips, grid = next(iter(fitted.strips.values())), next(iter(fitted.grids.values()))
    if grid.rate < HARMONIC[0] or not (coarse := cut_strips(strips.picture, grid.rate / 2, grid.rate / 2)):
        return False
    halves = (Grid(grid.rate / 2, grid.phase / 2 + quarter / 4) for quarter in range(4))
    best = min((Fitted.of(RINGING_CUBIC, {0: coarse}, {0: half}) for half in halves), key=lambda fit: fit.residual)
    if best.residual > HARMONIC[1]:
        return False
    best = refine(best, free=True)
    return bool(best.residual <= ROUNDED and best.controls[0] >= 2 * best.residual)


def _tie_gain(fitted: Fitted) -> float:
    """The χ² that another shape gains on linear interpolation at a round factor.

    Many of its values then fall half way between two steps, and fixed-point weights break those ties by the slope.
    """
    cycles = np.outer([grid.rate for grid in fitted.grids.values()], np.arange(1, ROUND_PERIOD + 1))
    is_round = (np.abs(cycles - cycles.round()) < 1e-3).any()
    return TIE_SHARE * float(fitted.freedoms.sum()) if is_round and fitted.candidate.name == "linear" else 0.0


def hold_contest(strips: Mapping[int, Strips], grids: Mapping[int, Grid], colours: Colours | None) -> Contest:
    start = refine(Fitted.of(CATMULL_ROM, strips, grids), steps=2)
    ranked = rank(start)
    if not np.isfinite(ranked[0].residual):
        return Contest(ranked, [], ranked[0], 0.0)
    contest = _decide(ranked)
    if colours and not contest.exact and (luma := _as_luma(contest.best, colours)):
        video = _decide(rank(luma), video=True)
        return video if video.exact else contest
    return contest


def rank(fitted: Fitted) -> list[Fitted]:
    """Every listed kernel on the strips and grids of `fitted`."""
    return sorted(map(fitted.with_candidate, LISTED), key=lambda other: other.residual)


def _decide(ranked: list[Fitted], *, video: bool = False) -> Contest:
    free = _free_cubic(ranked)
    stored = min(ranked[0], free, key=lambda fitted: fitted.residual)
    picture = next(iter(stored.strips.values())).picture
    linear = stored.in_light(Light(white_for(picture.high, picture.delta)))
    lead = _light_lead(linear, stored)
    leader = linear if lead > 0 else stored
    if lead <= 0 and leader.residual > HOPELESS[0] + HOPELESS[1] * leader.controls.mean():
        return Contest(ranked, [], free, -lead)
    if lead > 0:
        ranked = rank(refine(linear, steps=1))
        free = _free_cubic(ranked)
        leader = _best_curve(min(ranked[0], free, key=lambda fitted: fitted.residual))

    leader = refine(leader.without_outliers(), free=leader.candidate is free.candidate)
    count = sum(fit.residual <= ranked[0].residual * FINALISTS[1] for fit in ranked[: FINALISTS[0]])
    finalists = [leader.with_candidate(fitted.candidate) for fitted in ranked[:count]]
    finalists.sort(key=lambda fitted: leader.lead_over(fitted.residuals))
    free = (
        leader if leader.candidate not in LISTED else refine(leader.with_candidate(free.candidate), free=True, steps=2)
    )
    lead = _light_lead(leader, leader.in_light(None)) if leader.light else -lead
    contest = Contest(finalists, ranked[count:], free, lead, video)
    if not contest.exact and (trimmed := FFMPEG_TRIMMED.get(finalists[0].candidate)):
        other = replace(contest, finalists=[refine(finalists[0].with_candidate(trimmed)), *finalists[1:]])
        return other if other.exact else contest
    return contest


def _free_cubic(ranked: list[Fitted]) -> Fitted:
    start = next(fitted for fitted in ranked if fitted.candidate.parameters)
    if ranked[0].residual > ROUNDED:
        start = min(start, start.with_candidate(RINGING_CUBIC), key=lambda fitted: fitted.residual)
    return refine(start, free=True, steps=3)


def _light_lead(one: Fitted, other: Fitted) -> float:
    return float(((other.pixel_residuals - one.pixel_residuals) * one.freedoms / one.noises).sum())


def _best_curve(fitted: Fitted) -> Fitted:
    """sRGB's curve, unless a plain power is clearly better."""
    if fitted.light is None or fitted.residual < 0.9:
        return fitted
    powers = [fitted.in_light(replace(fitted.light, gamma=gamma)) for gamma in GAMMAS]
    power = min(powers, key=lambda other: other.pixel_residuals.mean())
    return power if _light_lead(power, fitted) > SHAPE_GAIN[0] else fitted


def _as_luma(fitted: Fitted, colours: Colours) -> Fitted | None:
    """The fit on luma, if that comes near rounding. Video keeps its colour on a coarser grid, which spoils green."""
    if fitted.residual <= ROUNDED:
        return None
    channels = colours()
    cuts = {axis: strips.from_others([c.T if axis else c for c in channels]) for axis, strips in fitted.strips.items()}
    fits = []
    for shares in LUMAS:
        luma = {}
        for axis, strips in fitted.strips.items():
            top = white_for(strips.picture.high, strips.picture.delta)
            unclipped = ((cuts[axis] > 0) & (cuts[axis] < top)).all(axis=(0, 3))
            picture = replace(strips.picture, delta=strips.picture.delta * VIDEO_STEP)
            stored = np.tensordot(shares, cuts[axis], 1)
            luma[axis] = replace(strips, picture=picture, stored=stored, usable=strips.usable & unclipped, light=None)
        if not all(strips.usable.any() for strips in luma.values()):
            return None
        fits.append(Fitted.of(fitted.candidate, luma, fitted.grids))
    best = min(fits, key=lambda fit: fit.residual)
    return best if best.residual <= 2 * ROUNDED_AS_VIDEO else None
