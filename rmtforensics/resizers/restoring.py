"""Recover the source of an enlargement, and check it by enlarging it again.

The work goes tile by tile along bands, so that memory holds little more than the picture and its source.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from rmtforensics.kernels import KERNELS
from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture
from rmtforensics.plane import Floats, Pixels
from rmtforensics.resizers.catalogue import CARDINAL_SPLINE, CATMULL_ROM, LISTED, NEAREST, Candidate
from rmtforensics.resizers.naming import WHOLE, KernelChoice
from rmtforensics.resizers.nearest import BAND, copy_starts
from rmtforensics.resizers.sampling import Sampling, approximate_sampling, exact_sampling
from rmtforensics.resizers.strips import cut_strips
from rmtforensics.resizers.tiles import Arithmetic, Solver, inner_spans, solvers
from rmtforensics.resizers.whole_numbers import wholeness
from rmtforensics.results import Reproduction, RestoringMethod

# Where no kernel fits exactly, one of these is assumed. They keep the source's own values at its pixels, so a wrong
# guess does little harm; undoing a smoothing kernel would sharpen the noise.
ASSUMED = ("linear", "catmull-rom", "keys-0.75", "lanczos3")
REGULARISATION = 0.005  # the price of a step between source pixels
WIENER = 3.0  # times the fit's ridge, for a picture that holds only rounding noise
LOWEST_BIAS = -0.48  # short of a half, so that a flat area keeps its value
BIAS_WINDOW = 400
ROUNDED_DOWN = 1.5  # standard deviations that speak for rounding down, as against rounding to the nearest
TRIAL_TILES = 3


@dataclass(frozen=True)
class Recovered:
    """`pixels` is (rows, columns, channels) in the picture's type.

    `kernel` is the one that was undone, whether it was shown or only assumed.
    """

    pixels: Pixels = field(repr=False)
    method: RestoringMethod
    kernel: Candidate
    reproduction: Reproduction


@dataclass
class _Tally:
    step: float
    peak: float
    count: int = 0
    squares: float = 0.0
    largest: float = 0.0
    identical: int = 0
    within_one: int = 0

    def add(self, differences: Floats) -> None:
        errors = np.abs(differences) / self.step
        self.count += errors.size
        self.squares += float(np.vdot(errors, errors))
        self.largest = max(self.largest, float(errors.max(initial=0)))
        self.identical += int(np.count_nonzero(errors < 0.5))
        self.within_one += int(np.count_nonzero(errors < 1.5))

    def total(self) -> Reproduction:
        count = max(self.count, 1)
        rms = (self.squares / count) ** 0.5
        psnr = float(20 * np.log10(self.peak / self.step / rms)) if rms else None
        return Reproduction(psnr, rms, self.largest, self.identical / count, self.within_one / count)


def recover(
    channels: Sequence[Pixels],
    picture: Picture,
    choice: KernelChoice,
    grids: Mapping[int, Grid] | None = None,
    *,
    limits: tuple[float, float] | None = None,
    alpha: int | None = None,
    mask: NDArray[np.bool_] | None = None,
) -> Recovered:
    """The source of `channels`, which are finite 2-D arrays of one shape and type. `picture` is the fitted one.

    `grids` place the enlarged axes in them, if `choice` was made on another part of the same picture. `limits` is the
    range that the resizer clipped to: by default an integer type's, and none for floats. `alpha` is the index of that
    channel. Only pixels in `mask` count towards the check.
    """
    grids = choice.grids if grids is None else grids
    if limits is None and (kind := channels[0].dtype).kind in "iu":
        limits = (float(np.iinfo(kind).min), float(np.iinfo(kind).max))
    tally = _Tally(picture.delta, limits[1] - limits[0] if limits else max(picture.high - picture.low, 1.0))
    if choice.fitted is NEAREST and choice.exact:
        return _copies(channels, grids, mask, tally)

    exact = choice.exact and choice.fitted is not None
    kernel = choice.fitted or _assumed(choice)
    samplings = [_sampling(picture, choice, kernel, grids, axis) for axis in (0, 1)]
    columns, bands = map(solvers, samplings)
    bias = _bias(picture, choice, kernel, {axis: samplings[axis].grid for axis in grids}) if exact and limits else 0.0
    arithmetic = Arithmetic(picture.delta, limits, choice.light, alpha, bias=bias)
    unclip = exact and bool((kernel.kernel.weight(np.linspace(0, 2, 17)) < 0).any())
    arithmetic = _likeliest(arithmetic, channels, columns, bands, unclip=unclip)

    source = np.empty((samplings[1].count, samplings[0].count, len(channels)), dtype=channels[0].dtype)
    for down, across in product(bands, columns):
        tile = arithmetic.restore(_cut(channels, down.span.pixels, across.span.pixels), across, down, unclip=unclip)
        source[down.kept, across.kept] = _rounded(tile[:, down.within, across.within], source).transpose(1, 2, 0)
    _enlarge_again(source, channels, samplings, arithmetic, mask, tally)
    method: RestoringMethod = "least-squares" if exact else "regularised"
    return Recovered(source, method, kernel, tally.total())


def _assumed(choice: KernelChoice) -> Candidate:
    name = next((score.kernel for score in choice.scores if score.kernel in ASSUMED), CATMULL_ROM.name)
    return next(candidate for candidate in LISTED if candidate.name == name)


def _sampling(
    picture: Picture, choice: KernelChoice, kernel: Candidate, grids: Mapping[int, Grid], axis: int
) -> Sampling:
    view = picture.axes[axis]
    if axis not in grids:
        return Sampling(KERNELS["nearest"], Grid(1.0, 0.0), view.width, view.width, "repeated", 0.0)
    grid, error = grids[axis], choice.rate_errors.get(axis, 0.0)
    if not choice.exact:
        return approximate_sampling(kernel.kernel, grid, error, view.width, REGULARISATION)
    # The interpolating spline is too wide to be fitted, and has the B-spline's grid.
    fitted = next(other for other in LISTED if other.name == "b-spline") if kernel is CARDINAL_SPLINE else kernel
    sampling = exact_sampling(view, fitted, choice.light, grid, error, grids[1 - axis].rate if 1 - axis in grids else 1)
    return replace(sampling, kernel=kernel.kernel, ridge=WIENER * sampling.ridge)


def _bias(picture: Picture, choice: KernelChoice, kernel: Candidate, grids: Mapping[int, Grid]) -> float:
    """What the resizer's rounding adds on average, where the source's whole numbers show it."""
    cuts = {axis: cut_strips(picture.axes[axis], grid.rate, 1.0) for axis, grid in grids.items()}
    strips = {axis: replace(cut, light=choice.light) for axis, cut in cuts.items() if cut}
    if picture.delta != 1 or len(strips) < len(grids):
        return 0.0
    whole = wholeness(kernel.kernel, strips, grids, BIAS_WINDOW)
    if whole.seen >= WHOLE:
        return max(whole.offset, LOWEST_BIAS)
    return LOWEST_BIAS if whole.seen * np.cos(2 * np.pi * whole.offset) < -ROUNDED_DOWN else 0.0


def _cut(channels: Sequence[Pixels], rows: slice, columns: slice) -> Floats:
    return np.array([channel[rows, columns] for channel in channels], dtype=np.float64)


def _rounded(values: Floats, like: Pixels) -> Floats:
    return values if like.dtype.kind == "f" else np.rint(values)


def _likeliest(
    plain: Arithmetic, channels: Sequence[Pixels], columns: list[Solver], bands: list[Solver], *, unclip: bool
) -> Arithmetic:
    """Whether the resizer weighed by alpha, and clipped between its passes, as the tiles show where that matters."""
    tiles = list(product(bands, columns))

    def best(variants: list[Arithmetic], stakes: list[float]) -> Arithmetic:
        misfits = np.zeros(len(variants))
        for index in np.argsort(stakes)[-TRIAL_TILES:] if any(stakes) else ():
            down, across = tiles[index]
            stored = _cut(channels, down.span.pixels, across.span.pixels)
            seen = plain.opacity(stored) if plain.alpha is not None else 1.0
            for number, variant in enumerate(variants):
                source = variant.restore(stored, across, down, unclip=unclip)
                again = variant.enlarge(source, across.span.matrix, down.span.matrix)
                misfits[number] += (((again - stored) * seen) ** 2).sum()
        return variants[int(misfits.argmin())]

    def edges(marked: NDArray[np.bool_]) -> int:
        return int(np.count_nonzero(marked[:, 1:] != marked[:, :-1]))

    areas = [(down.span.pixels, across.span.pixels) for down, across in tiles]
    if plain.alpha is not None:
        stakes = [float(channels[plain.alpha][area].std()) for area in areas]
        plain = best([plain, replace(plain, premultiplied=True)], stakes)
    if unclip and (limits := plain.limits):
        cuts = ([channel[area] for channel in channels] for area in areas)
        plain = best(plain.variants(), [sum(edges((c <= limits[0]) | (c >= limits[1])) for c in cut) for cut in cuts])
    return plain


def _enlarge_again(
    source: Pixels,
    channels: Sequence[Pixels],
    samplings: list[Sampling],
    arithmetic: Arithmetic,
    mask: NDArray[np.bool_] | None,
    tally: _Tally,
) -> None:
    columns, bands = map(inner_spans, samplings)
    for down, across in product(bands, columns):
        part = source[down.first :, across.first :][: down.matrix.shape[1], : across.matrix.shape[1]]
        values = part.transpose(2, 0, 1).astype(np.float64, order="C")
        again = _rounded(arithmetic.enlarge(values, across.matrix, down.matrix), source)
        stored = _cut(channels, down.pixels, across.pixels)
        differences = again - stored
        if arithmetic.premultiplied:  # what is transparent has no colour to reproduce
            colours = np.arange(len(channels)) != arithmetic.alpha
            differences[colours] *= arithmetic.opacity(stored)
        tally.add(differences if mask is None else differences[:, mask[down.pixels, across.pixels]])


def _copies(
    channels: Sequence[Pixels], grids: Mapping[int, Grid], mask: NDArray[np.bool_] | None, tally: _Tally
) -> Recovered:
    middles, owners = [], []
    for axis, views in enumerate((channels, [channel.T for channel in channels])):
        length = views[0].shape[1]
        starts = copy_starts(views, grids[axis]) if axis in grids else np.arange(length)
        copies = np.diff(starts, append=length)
        middles.append(starts + (copies - 1) // 2)
        owners.append(np.repeat(np.arange(len(starts)), copies))
    source = np.dstack([channel[np.ix_(middles[1], middles[0])] for channel in channels])
    for top in range(0, len(owners[1]), BAND):
        rows = slice(top, top + BAND)
        differences = source[np.ix_(owners[1][rows], owners[0])].transpose(2, 0, 1) - _cut(channels, rows, slice(None))
        tally.add(differences if mask is None else differences[:, mask[rows]])
    return Recovered(source, "exact", NEAREST, tally.total())
