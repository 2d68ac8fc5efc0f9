"""Enlarged parts of a picture: seeded by the tiles, proved like a whole picture, then outlined."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log10

import numpy as np

from rmtforensics.evidence import jpeg
from rmtforensics.evidence.combs import TOOTH_WIDTH, follows_first_tooth, has_rival_teeth, in_one_comb, in_reduced_comb
from rmtforensics.evidence.enlargement import find_enlargement, is_pattern
from rmtforensics.evidence.examination import BOTH, Enlargement, Examination
from rmtforensics.evidence.extent import elsewhere
from rmtforensics.evidence.outline import Mask, Resizing, bounds, inner_box, outline
from rmtforensics.evidence.proofs import BEYOND_DOUBT, SIGNIFICANT_MIRROR, needed_coherence
from rmtforensics.evidence.tiles import TILE, Seed, Tiles
from rmtforensics.measure.picture import Picture
from rmtforensics.resizers.naming import KernelChoice, choose_kernel
from rmtforensics.results import Box

SEED_STRENGTH = 15.0
WORTH_MORE_TRIES = 20.0
FAILED_SEEDS = 10  # tried in a row before giving up; each costs about as much as a small picture
MOST_PATCHES = 64
# Thousands of tiles give chance many tries, so a part must meet a higher standard than a whole picture. Significance
# is counted after allowing for the number of tiles.
SIGNIFICANT_ALONE = 10.0  # without an exact fit, or at a factor that leaves a tile few source pixels
FEW_SOURCE_PIXELS = 0.2  # as a rate
ON_GRID = 0.007
GRID_COHERENCE = 0.8
GRID_CONTRAST = 6.0  # flat blocks of JPEG and WebP fit a kernel at rates k/8 with up to about half of this
# The blocks of a JPEG that was reduced afterwards do the same at any high rate, so the bars rise with the rate.
EXTRA_COHERENCE = ((0.55, 0.7), (0.08, 0.16))
LEAST_CONTRAST = ((0.55, 0.65, 0.8, 0.9), (1.0, 4.0, 5.0, 10.0))
# Above this rate a fit tests few columns, which can be blank by chance: it needs this freedom, and noise in them.
SLIGHT = (0.9, 180, 0.3)
HIGHEST_RATE = 0.962
NOISELESS_FIT = (0.75, 3.0)  # a fit that leaves less than rounding noise, as a JPEG's sky does, needs this contrast
COMB_COHERENCE = 0.5  # a part does not make the whole picture this coherent
SURROUNDINGS = 160  # how far beyond the agreeing tiles an outline may reach
MARGIN = 6
SMALLEST_CORE = 40


@dataclass(frozen=True)
class Patch:
    """`mask` covers `box`. `found` was proved on a box inside it, and `significance` allows for the search."""

    box: Box
    mask: Mask
    found: Enlargement
    kernel: KernelChoice
    significance: float


@dataclass(frozen=True)
class Search:
    """`doubt` is the strongest seed that was not proved, and that the rest of the picture does not share."""

    patches: list[Patch]
    doubt: Seed | None


def find_patches(whole: Examination, tick: Callable[[float], None] | None = None) -> Search:
    """`tick` is told the share of the tiles that have been measured."""
    tiles = Tiles(whole.picture, compressed=whole.compressed, tick=tick)
    searched = log10(max(tiles.score.size, 1))
    patches: list[Patch] = []
    doubt = None
    failures = 0
    while failures < FAILED_SEEDS and len(patches) < MOST_PATCHES and (seed := tiles.take_seed(SEED_STRENGTH)):
        proved = _prove(whole, seed, searched)
        patch = _outlined(whole.picture, seed, *proved, searched) if proved else None
        if patch and _is_local(whole, patch, [seed.reach, patch.box, *(other.box for other in patches)]):
            patches.append(patch)
            tiles.use_up(patch.box, patch.mask)
            failures = 0
        else:
            doubt = doubt or (None if patch else seed)
            failures += 1
    return Search(_merged(patches), doubt)


def _is_local(whole: Examination, patch: Patch, boxes: list[Box]) -> bool:
    """Lines that run through a whole picture, such as a reduced JPEG's, look like an enlargement's in places.

    `boxes` hold the patch and those found before it.
    """
    found = patch.found
    if patch.kernel.contrast >= BEYOND_DOUBT:
        return True
    if not found.exact and patch.mask.sum() > whole.picture.pixels.size / 2:
        return False  # the test of the whole has seen it, and was not convinced
    return not (_is_tooth(whole, found) or elsewhere(whole, found, boxes).shared)


def _is_tooth(whole: Examination, found: Enlargement) -> bool:
    """Whether the whole picture's lines show a reduced JPEG, whose comb could pass for the part's enlargement."""
    lines = [line for line in whole.lines[BOTH] if line.significance >= SIGNIFICANT_MIRROR and not jpeg.on_grid(line)]
    rate, compressed = found.rate, whole.compressed
    if found.proof != "repeats" and (
        in_reduced_comb(rate, TOOTH_WIDTH / 2, whole.lines[BOTH], compressed=compressed)
        or follows_first_tooth(rate, whole.lines[BOTH], compressed=compressed)
    ):
        return True
    if any(line.coherence >= COMB_COHERENCE and has_rival_teeth(line, lines, compressed=compressed) for line in lines):
        return True
    for line in lines[:3]:
        same = abs(line.rate - rate) <= TOOTH_WIDTH
        if in_one_comb(rate, line, compressed=compressed) or (same and (whole.earlier_grid_rate(line, BOTH) or 0) > 1):
            return True
    return False


def _examine(picture: Picture, box: Box) -> Enlargement | None:
    exam = Examination(picture.part(box.slices))
    found = find_enlargement(exam)
    return found if found and len(found.stretches) == 2 and not is_pattern(exam, found) else None


def _prove(whole: Examination, seed: Seed, searched: float) -> tuple[Box, Enlargement] | None:
    """The agreeing tiles as one box, then the seed alone: the box may overhang the part and spoil an exact fit."""
    best = None
    core = seed.core
    trimmed = _inset(core, *(TILE // 4 if side > TILE else 0 for side in (core.width, core.height)))
    boxes = [trimmed, seed.tile] + [core, _inset(seed.tile, TILE // 8, TILE // 8)] * (seed.strength >= WORTH_MORE_TRIES)
    for box in dict.fromkeys(boxes):
        found = _examine(whole.picture, box)
        if found and _is_sound(found, searched, compressed=whole.compressed):
            if found.exact:
                return box, found
            best = best or (box, found)
    return best


def _is_sound(found: Enlargement, searched: float, *, compressed: bool) -> bool:
    line = found.line
    significance = found.significance - searched
    if not found.exact:
        needed = needed_coherence(line) + float(np.interp(line.rate, *EXTRA_COHERENCE))
        if jpeg.near_eighth(line.rate):
            needed = max(needed, GRID_COHERENCE)
        coherent = found.proof == "repeats" or line.least_coherence >= needed
        return (
            coherent and len(line.rates) == 2 and line.rate >= FEW_SOURCE_PIXELS and significance >= SIGNIFICANT_ALONE
        )
    if significance < (SIGNIFICANT_ALONE if line.rate < FEW_SOURCE_PIXELS else 0):
        return False
    fits = [stretch.fit for stretch in found.stretches.values() if stretch.fit]
    contrast = float(np.sqrt(np.prod([fit.contrast for fit in fits])))
    if fits and len(line.rates) == 1 and contrast < GRID_CONTRAST:  # each axis chose its rate freely
        return False
    if any(fit.residual < NOISELESS_FIT[0] for fit in fits) and contrast < NOISELESS_FIT[1]:
        return False
    for fit in fits:
        rate = fit.grid.rate
        if jpeg.near_eighth(rate, ON_GRID) and (contrast < GRID_CONTRAST or (compressed and rate > 0.7)):
            return False
        if rate > SLIGHT[0] and (fit.freedom < SLIGHT[1] or fit.residual < SLIGHT[2]):
            return False
        if rate > HIGHEST_RATE or contrast < np.interp(rate, *LEAST_CONTRAST):
            return False
    return True


def _outlined(picture: Picture, seed: Seed, core: Box, found: Enlargement, searched: float) -> Patch | None:
    """Outline, measure again on all that the outline holds, and outline once more with the better grid."""
    window = _around(seed.reach, picture)
    patch = None
    for _ in range(2):
        kernel = choose_kernel(picture.part(core.slices), found.stretches)
        name = kernel.name or (kernel.scores[0].kernel if kernel.scores else "linear")
        offsets = (window.x - core.x, window.y - core.y)
        resizings = {axis: Resizing(name, s.grid.moved(offsets[axis])) for axis, s in found.stretches.items()}
        mask = outline(picture.part(window.slices), resizings, replace(core, x=-offsets[0], y=-offsets[1]))
        if mask is None:
            break
        box = bounds(mask)
        significance = max(found.significance - searched, 0.0)
        patch = Patch(_moved(box, window), mask[box.slices].copy(), found, kernel, significance)
        inner = _moved(inner_box(mask, MARGIN), window)
        better = _examine(picture, inner) if min(inner.width, inner.height) >= SMALLEST_CORE else None
        if not better or (better.exact, better.significance) <= (found.exact, found.significance):
            break
        core, found, window = inner, better, _around(patch.box, picture)
    return patch


def _around(box: Box, picture: Picture) -> Box:
    left, top = max(box.x - SURROUNDINGS, 0), max(box.y - SURROUNDINGS, 0)
    right = min(box.x + box.width + SURROUNDINGS, picture.width)
    return Box(left, top, right - left, min(box.y + box.height + SURROUNDINGS, picture.height) - top)


def _inset(box: Box, x: int, y: int) -> Box:
    return Box(box.x + x, box.y + y, box.width - 2 * x, box.height - 2 * y)


def _moved(box: Box, origin: Box) -> Box:
    return replace(box, x=box.x + origin.x, y=box.y + origin.y)


def _merged(patches: list[Patch]) -> list[Patch]:
    """Join the patches whose boxes touch and whose factors agree: a featureless stretch can part one in two."""
    kept: list[Patch] = []
    for patch in sorted(patches, key=lambda patch: (not patch.found.exact, -patch.significance)):
        at = next((at for at, other in enumerate(kept) if _belong_together(patch, other)), None)
        if at is None:
            kept.append(patch)
            continue
        pair = (kept[at], patch)
        left, top = min(one.box.x for one in pair), min(one.box.y for one in pair)
        right, bottom = max(one.box.x + one.box.width for one in pair), max(one.box.y + one.box.height for one in pair)
        mask = np.zeros((bottom - top, right - left), dtype=bool)
        for one in pair:
            mask[replace(one.box, x=one.box.x - left, y=one.box.y - top).slices] |= one.mask
        kept[at] = replace(kept[at], box=Box(left, top, right - left, bottom - top), mask=mask)
    return kept


def _belong_together(one: Patch, other: Patch) -> bool:
    a, b = one.box, other.box
    across = min(a.x + a.width, b.x + b.width) - max(a.x, b.x)
    down = min(a.y + a.height, b.y + b.height) - max(a.y, b.y)
    if min(across, down) > 0 and across * down > 0.5 * min(a.width * a.height, b.width * b.height):
        return True
    alike = all(
        abs(s.grid.rate / other.found.stretches[axis].grid.rate - 1) < 0.01 for axis, s in one.found.stretches.items()
    )
    return alike and min(across, down) > -TILE // 2
