"""A kernel or an original size that the user knows, in place of what was measured."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rmtforensics.analysis.helpers import one_blas_thread
from rmtforensics.analysis.subject import Subject
from rmtforensics.api.enlargement import Enlargement
from rmtforensics.errors import ParameterError
from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.repeats import find_repeats
from rmtforensics.measure.stretch import Stretch
from rmtforensics.regions import boxes
from rmtforensics.resizers.catalogue import LISTED, NEAREST
from rmtforensics.resizers.naming import KernelChoice, choose_kernel
from rmtforensics.resizers.sampling import whole_sizes
from rmtforensics.results import Reason, Region, Size

AS_GOOD = 1.05  # times the best kernel's residual, up to which a given one fits exactly too
KNOWN_RATE = 1e-6  # the error of a rate that follows from two sizes


def with_size(subject: Subject, found: Enlargement | None, size: Size) -> Enlargement:
    """What was found to be enlarged, or else the whole area, as all of a source of this `size`."""
    box = found.region.box if found else subject.area
    if size.width > box.width or size.height > box.height or (size.width, size.height) == (box.width, box.height):
        raise ParameterError(
            f"--size {size.width}x{size.height} must be smaller than the {box.width}×{box.height} pixels to restore."
        )
    pixels = subject.plane.pixels[box.slices]
    picture, stretches = Picture.of(pixels, subject.step(pixels)), {}
    for axis, (view, count) in enumerate(zip(picture.axes, (size.width, size.height), strict=True)):
        if count < view.width:
            grid, rhythm = whole_sizes(Grid(count / view.width, 0), view.width)[0], find_repeats(view)
            copied = rhythm and rhythm.is_exact and abs(rhythm.grid.rate - grid.rate) * view.width < 0.5
            stretches[axis] = Stretch(grid, KNOWN_RATE, exact=bool(copied), repeats=rhythm if copied else None)
    with one_blas_thread():
        choice = choose_kernel(picture, stretches)
    # An exact fit refines the grid, and may then be that of another size.
    grids = {axis: stretch.grid for axis, stretch in stretches.items()}
    if any(abs(choice.grids[axis].rate - grids[axis].rate) * picture.axes[axis].width > 0.2 for axis in grids):
        choice = KernelChoice(None, choice.scores, 1.0, grids=grids, rate_errors=dict.fromkeys(grids, KNOWN_RATE))
    region = found.region if found else Region(**vars(box), area=boxes.size(box), mask=boxes.filled(box))
    return Enlargement(subject, region, found.whole if found else True, choice, box)


def with_kernel(found: Enlargement, name: str) -> Enlargement:
    choice = found.choice
    if choice.name == name:
        return found
    residuals = {score.kernel: score.residual for score in choice.scores}
    exact = choice.exact and residuals.get(name, np.inf) <= AS_GOOD * min(residuals.values())
    kernel = next(one for one in (NEAREST, *LISTED) if one.name == name)
    return replace(found, choice=replace(choice, fitted=kernel, exact=exact, light=choice.light if exact else None))


def on_assumptions(found: Enlargement | None, kernel: str | None, size: Size | None) -> Iterator[Reason]:
    """What was given, and where the pixels say otherwise. `found` is what they show."""
    given = [f"the kernel {kernel}"] * bool(kernel) + ([f"the size {size.width}×{size.height}"] if size else [])
    if given:
        yield Reason("assumed", f"This rests on {' and '.join(given)}, which you gave. That was assumed, not shown.")
    if found and kernel and found.choice.name not in (None, kernel):
        yield Reason("contradicted", f"The pixels show the kernel {found.choice.name}, not {kernel}.")
    if found and size and (shown := found.region.original_size) and shown != size:
        yield Reason("contradicted", f"The pixels show a source of {shown.width}×{shown.height}.")
