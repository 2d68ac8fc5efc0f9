"""Following a part's grid out to where it ends."""

from dataclasses import replace

from rmtforensics.analysis.factors import Resizing, measured_again
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.plane import Mask
from rmtforensics.regions import boxes
from rmtforensics.regions.areas import Host
from rmtforensics.regions.outline import outline_by_fit, outline_by_mirror, squared
from rmtforensics.resizers.naming import KernelChoice
from rmtforensics.results import Box

SURROUNDINGS = 160  # how far beyond what is known of a part its outline may reach
LARGEST_MIRRORED = 3072  # the side of the largest area that is outlined by its mirror, which takes memory
MARGIN = 5


def outlined(host: Host, grid: SourceGrid, resizing: Resizing, start: Box, reach: Box) -> tuple[Box, Mask, Resizing]:
    """Follow a part out from `start`, measure it again on all that its outline holds, and follow it once more."""
    box, mask, limit = start, boxes.filled(start), host.measured.box
    if resizing.kernel and not resizing.is_exact:  # the box may overhang a round part, or be the whole picture
        again = measured_again(host, resizing, boxes.middle(start, 0.7, 32))
        resizing = again if resizing.core != start or again.is_exact else resizing
    for _ in range(3):
        window = boxes.grown(boxes.spanning(reach, box), SURROUNDINGS, limit)
        window = window if _fits(resizing) else boxes.centred(box, LARGEST_MIRRORED, LARGEST_MIRRORED, window)
        if (found := _outline(host, grid, resizing, window, start)) is None:
            break
        copied = resizing.is_exact and resizing.is_nearest
        found = squared(host.measured.picture.part(window.slices), found, copied=copied)
        bounds = boxes.bounds(found)
        box, mask = boxes.moved(bounds, window), found[bounds.slices].copy()
        inner = boxes.grown(boxes.moved(boxes.inner_box(found), window), -MARGIN, limit)
        gain = boxes.size(inner) / boxes.size(resizing.core)
        if not resizing.kernel or min(inner.width, inner.height) < 32 or gain < (1.5 if resizing.is_exact else 0.3):
            break
        again = measured_again(host, resizing, inner)
        if (again.is_exact, gain) <= (resizing.is_exact, 1.5):
            break
        resizing = again
    return box, mask, resizing


def _fits(resizing: Resizing) -> bool:
    """Whether a kernel tells the part from its surroundings more sharply than the mirror does."""
    kernel = resizing.kernel
    return bool(kernel and kernel.scores and (kernel.exact or kernel.contrast > 3 or resizing.is_nearest))


def _outline(host: Host, grid: SourceGrid, resizing: Resizing, window: Box, start: Box) -> Mask | None:
    picture, kernel = host.measured.picture.part(window.slices), resizing.kernel
    core = boxes.relative(boxes.common(resizing.core if kernel else start, window), window)
    if kernel and _fits(resizing):
        offsets = (window.x - resizing.core.x, window.y - resizing.core.y)
        grids = {axis: one.moved(offsets[axis]) for axis, one in kernel.grids.items()}
        # A few repeats give their rhythm too roughly to foretell each one beyond the core.
        rough = resizing.is_nearest and grid.rate > 0.75
        return outline_by_fit(picture, _outlining_kernel(kernel), grids, core, exact=kernel.exact and not rough)
    x, y = (resizing.stretches[at].grid.rate if at in resizing.stretches else grid.rates[at] for at in (0, 1))
    return outline_by_mirror(picture, replace(grid, rates=(x, y)), core)


def _outlining_kernel(choice: KernelChoice) -> str:
    names = (choice.name, *(score.kernel for score in choice.scores))
    return next((name for name in names if name and name != "cubic"), "catmull-rom")
