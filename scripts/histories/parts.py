"""Histories in which a part was resampled: splices, pixelated areas, and pictures on a page or a screen."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from rmtforensics.evidence.truth import TrueGrid
from rmtforensics.plane import Pixels
from rmtforensics.regions import boxes
from rmtforensics.results import Box

from . import edits, geometry, layouts, steps
from .geometry import any_resizer, crop
from .history import History, Random
from .steps import Size, any_angle, any_factor, any_reduction, any_size, finished, log_uniform

Patcher = Callable[[Pixels, Size, Random], tuple[Pixels, list[TrueGrid]]]


def _spliced(scene: Pixels, patch_of: Patcher, rng: Random) -> History:
    size, grids = any_size(scene, rng, 200), []
    choice = rng.random()
    if choice > 0.92:
        host = crop(scene, (960, 800), rng)
    elif choice < 0.07:
        host, grid = steps.enlarged(scene, size, (log_uniform(rng, 1.1, 2.5),) * 2, rng)
        grids.append(grid)
    elif choice < 0.2 and min(scene.shape[:2]) > 400:
        host = steps.reduced(scene, size, rng.uniform(0.55, 0.97), rng)
    else:
        host = steps.source(scene, size, rng)
    side = log_uniform(rng, 48, 110) if rng.random() < 0.3 else rng.uniform(96, 200) if rng.random() < 0.85 else 330
    width, height = np.minimum(side * rng.uniform(0.85, 1.3, 2), 0.85 * np.array(host.shape[1::-1])).astype(int)
    patch, own = patch_of(scene, (int(width), int(height)), rng)
    irregular = rng.random() < 0.45
    weights = layouts.opacity(
        min(height, len(patch)), min(width, patch.shape[1]), rng, irregular=irregular, feathered=rng.random() < 0.6
    )
    rgb, mask = layouts.paste(host, patch, weights, rng)
    return finished(rgb, rng, 0.5).on((*grids, *(replace(grid, mask=mask) for grid in own))).by(reduction=None)


def _enlarged_patch(scene: Pixels, size: Size, rng: Random) -> tuple[Pixels, list[TrueGrid]]:
    factor, choice = min(max(any_factor(rng), 1.05), 5), rng.random()
    factors = (factor, 1.0 if choice < 0.08 else log_uniform(rng, 1.1, 3) if choice < 0.11 else factor)[
        :: rng.choice([1, -1])
    ]
    rgb, grid = steps.enlarged(scene, size, (factors[0], factors[1]), rng)
    return rgb, [grid]


def _rotated_patch(scene: Pixels, size: Size, rng: Random) -> tuple[Pixels, list[TrueGrid]]:
    return steps.turned(scene, size, 1.0 if rng.random() < 0.35 else log_uniform(rng, 1.1, 3), any_angle(rng), rng)


def _control_patch(scene: Pixels, size: Size, rng: Random) -> tuple[Pixels, list[TrueGrid]]:
    """Reduced, blurred or only moved."""
    choice = rng.random()
    if choice < 0.65:
        return steps.reduced(scene, size, any_reduction(rng), rng), []
    rgb = steps.source(scene, size, rng)
    return edits.blur(rgb, rng) if choice < 0.85 else rgb, []


def splice(scene: Pixels, rng: Random) -> History:
    return _spliced(scene, _enlarged_patch, rng)


def rotated_splice(scene: Pixels, rng: Random) -> History:
    return _spliced(scene, _rotated_patch, rng)


def control_splice(scene: Pixels, rng: Random) -> History:
    return _spliced(scene, _control_patch, rng)


def copy_move(scene: Pixels, rng: Random) -> History:
    """A piece of a JPEG, scaled or turned, pasted back into it, and mostly saved without loss. Some are only moved."""
    rgb = steps.source(scene, (int(rng.integers(380, 560)), int(rng.integers(320, 440))), rng, compressed=0)
    rgb = cv2.GaussianBlur(rgb, (0, 0), rng.uniform(0.4, 1.3)) if rng.random() < 0.3 else rgb
    host = edits.compress(rgb, int(rng.choice([75, 80, 85, 90, int(rng.integers(45, 97))])))
    enlargements = (2, 1.5, 1.25, 1.1, rng.uniform(1.05, 1.3), rng.uniform(1.05, 1.3), *rng.uniform(1.1, 2.2, 2))
    factor = float(rng.choice([*enlargements, 1, 1, 0.75, 0.5, *rng.uniform(0.6, 1, 2)]))
    sides = np.minimum(rng.uniform(60, 220, 2), 0.6 * np.array(host.shape[1::-1]))
    if rng.random() < (0.6 if factor == 1 else 0.08):
        angle, size = any_angle(rng), (int(sides[0]), int(sides[1]))
        patch = geometry.turn(crop(host, int(1.5 * sides.max() / factor), rng), angle, rng, factor, size)
        grids = [TrueGrid((1 / factor,) * 2, angle)]
    else:
        piece = crop(host, (int(sides[0] / factor) // 4 * 4, int(sides[1] / factor) // 4 * 4), rng)
        size = (round(piece.shape[1] * factor), round(len(piece) * factor))
        patch = geometry.resize(piece, *size, *any_resizer(rng))
        grids = [TrueGrid((piece.shape[1] / size[0], len(piece) / size[1]))] * (factor > 1)
    weights = layouts.opacity(*size[::-1], rng, irregular=rng.random() < 0.8, feathered=rng.random() < 0.2)
    rgb, mask = layouts.paste(host, patch, weights, rng)
    rgb = rgb if rng.random() < 0.85 else edits.compress(rgb, int(rng.integers(88, 99)))
    return History(rgb).on(replace(grid, mask=mask) for grid in grids).by(blocks=True, reduction=None)


def swapped(scene: Pixels, rng: Random) -> History:
    """As a face swap ends: a small, soft picture is enlarged, turned a little, and feathered in. Some are only soft."""
    host = steps.source(scene, (int(rng.integers(300, 520)), int(rng.integers(300, 460))), rng, compressed=0.15)
    factor = log_uniform(rng, 1.15, 2.8) if rng.random() < 0.85 else rng.uniform(0.6, 1)
    side = int(min(rng.uniform(100, 150) * max(factor, 1.5), 0.85 * min(host.shape[:2])))
    small = int(side / factor) + 4
    face = geometry.resize(crop(scene, int(small * rng.uniform(1, 4)), rng), small, small, "opencv", "area")
    face = cv2.GaussianBlur(face, (0, 0), rng.uniform(0.2, 0.8) if factor > 1 else rng.uniform(0.8, 2))
    angle = float(np.clip(rng.normal(0, 9), -25, 25))
    rgb, mask = layouts.paste(host, geometry.turn(face, angle, rng, factor, (side, side)), layouts.oval(side, rng), rng)
    history = finished(rgb, rng, 0.4) if rng.random() < 0.6 else History(steps.jpeg(rgb, rng)).by(blocks=True)
    return history.on([TrueGrid((1 / factor,) * 2, angle, mask=mask)]).by(reduction=None)


def pixelated(scene: Pixels, rng: Random) -> History:
    cell, host = log_uniform(rng, 3.8, 33), steps.source(scene, any_size(scene, rng, 240), rng)
    cell = round(cell) if rng.random() < 0.7 else cell
    counts = np.minimum(
        np.rint(log_uniform(rng, 7, 24) * rng.uniform(0.85, 1.2, 2)), 0.85 * np.array(host.shape[1::-1]) / cell
    )
    across, down = counts.astype(int).tolist()
    method = Image.Resampling(rng.choice([Image.Resampling.BOX, Image.Resampling.BILINEAR, Image.Resampling.NEAREST]))
    rgb, mask = layouts.pixelate(host, cell, (across, down), rng, method)
    box = boxes.bounds(mask)
    return finished(rgb, rng, 0.55).on([TrueGrid((across / box.width, down / box.height), mask=mask)])


def _placed(grid: TrueGrid, box: Box, page: Pixels) -> TrueGrid:
    mask = np.zeros(page.shape[:2], dtype=bool)
    mask[box.slices] = True
    return replace(grid, mask=mask)


def _shown(page: Pixels, factor: float, rng: Random) -> History:
    """A page that was enlarged with all that is on it."""
    page = crop(page, int(800 / factor), rng)
    height, width = page.shape[:2]
    rgb = geometry.resize(page, round(width * factor), round(height * factor), *any_resizer(rng))
    return steps.saved(rgb, rng, 0.55).on([TrueGrid((width / rgb.shape[1], height / len(rgb)))]).by(blocks=False)


def figure(scene: Pixels, rng: Random) -> History:
    """Panels on a page, of which some may be enlarged. Or the whole page is, or it is reduced."""
    count, fate = int(rng.choice([1, 1, 1, 2, 3, 4])), rng.choice(["panel", "page", "none"], p=[0.5, 0.2, 0.3])
    size = (
        (int(rng.integers(200, 400)), int(rng.integers(130, 320)))
        if count == 1
        else (int(rng.integers(90, 250)), int(rng.integers(36, 170)))
    )
    factor = min(max(any_factor(rng), 1.05), 4)
    if fate == "page":
        size = (max(int(size[0] / factor), 40), max(int(size[1] / factor), 32))
    panels, grids = [], {}
    for number in range(count):
        if fate == "panel" and (number == 0 or rng.random() < 0.2):
            panel, grids[number] = steps.enlarged(scene, size, (factor, factor), rng)
        else:
            panel = (
                steps.reduced(scene, size, any_reduction(rng), rng)
                if rng.random() < 0.5
                else steps.source(scene, size, rng)
            )
        panels.append(panel)
    rgb, places = layouts.page(panels, rng)
    if fate == "page":
        return _shown(rgb, factor, rng)
    truth = [_placed(grid, places[number], rgb) for number, grid in grids.items()]
    history = steps.saved(rgb, rng, 0.55).on(truth, factor if grids and count == 1 else 1.0)
    return history.by(reduction=None, drawing=None)


def _thumbnails(scene: Pixels, count: int, share: float, rng: Random) -> list[tuple[Pixels, TrueGrid | None]]:
    """Of one size. This `share` of them are enlarged, mostly by one factor and one program, and the others reduced."""
    width = int(rng.integers(64, 240))
    height, factor, resizer = int(width * rng.choice([1, 1, 0.75, 0.56])), log_uniform(rng, 1.1, 3.5), any_resizer(rng)
    made: list[tuple[Pixels, TrueGrid | None]] = []
    for _ in range(count):
        by = (
            (factor if rng.random() < 0.85 else log_uniform(rng, 1.1, 3))
            if rng.random() < share
            else any_reduction(rng)
        )
        by = max(by, width / min(scene.shape[:2]))
        small = steps.source(scene, (round(width / by), round(height / by)), rng)
        grid = TrueGrid((small.shape[1] / width, len(small) / height)) if by > 1 else None
        made.append((geometry.resize(small, width, height, *resizer), grid))
    return made


def thumbnails(scene: Pixels, rng: Random) -> History:
    """A list of small pictures beside sharp text. Some or all are enlarged, or none, or the whole page is."""
    share = float(rng.choice([1, 1, 1, 0.4, 0, 0]))
    made = _thumbnails(scene, int(rng.integers(1, 7)), share, rng)
    rgb, places = layouts.listing([picture for picture, _ in made], rng)
    if not any(grid for _, grid in made) and rng.random() < 0.5:
        return _shown(rgb, min(max(any_factor(rng), 1.1), 3), rng)
    truth = [_placed(grid, box, rgb) for (_, grid), box in zip(made, places, strict=True) if grid]
    return steps.saved(rgb, rng, 0.75).on(truth).by(reduction=None, drawing=None)


def on_screen(scene: Pixels, rng: Random, screen: Pixels) -> History:
    """A real screenshot with enlarged pictures in it, small or filling most of it; or all of it enlarged."""
    rgb, truth = crop(screen, (int(rng.integers(400, 800)), int(rng.integers(360, 700))), rng), list[TrueGrid]()
    if rng.random() < 0.3:
        return _shown(rgb, min(max(any_factor(rng), 1.1), 3), rng)
    made = _thumbnails(scene, int(rng.integers(1, 4)), 0.85, rng)
    if rng.random() < 0.5:
        width, height = (rng.uniform(0.45, 1, 2) * (1, 0.85) * rgb.shape[1::-1]).astype(int).tolist()
        made = [steps.enlarged(scene, (width, height), (max(any_factor(rng), 1.1),) * 2, rng)]
    for picture, grid in made:
        rgb, mask = layouts.paste(rgb, picture, np.ones(np.minimum(picture.shape[:2], rgb.shape[:2])), rng)
        truth = [replace(one, mask=one.mask & ~mask) for one in truth if one.mask is not None]
        truth += [replace(grid, mask=mask)] if grid else []
    return steps.saved(rgb, rng, 0.7).on(truth).by(reduction=None, drawing=None)


def network_on_screen(scene: Pixels, rng: Random, screen: Pixels) -> History:
    """A real screenshot that shows a piece of a network's published picture at its own size."""
    rgb = crop(screen, (int(rng.integers(600, 900)), int(rng.integers(500, 700))), rng)
    piece = crop(scene, (int(rng.integers(150, 400)), int(rng.integers(150, 340))), rng)
    rgb, mask = layouts.paste(rgb, piece, np.ones(np.minimum(piece.shape[:2], rgb.shape[:2])), rng)
    history = steps.saved(rgb, rng, 0.85).by(network=True, reduction=None, drawing=None)
    return replace(history, truth=replace(history.truth, masks={"network": mask}))
