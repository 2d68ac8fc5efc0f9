"""The kinds of history that the tables are fitted on. A new look-alike is added here."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from rmtforensics.measure import rotation
from rmtforensics.measure.picture import Picture
from rmtforensics.plane import Pixels

from . import decoders, edits, geometry, graphics, layouts, steps
from .geometry import Random, any_resizer, crop
from .steps import Size, TrueGrid, any_angle, any_factor, any_reduction, finished, log_uniform


@dataclass(frozen=True)
class History:
    """`pixels` are one channel. `factor` is that of the whole picture, or of the one picture that a page shows."""

    pixels: Pixels = field(repr=False)
    grids: tuple[TrueGrid, ...] = ()
    factor: float = 1.0
    companions: tuple[Pixels, ...] = field(default=(), repr=False)


Recipe = Callable[[Pixels, Random], History]


def _size(scene: Pixels, rng: Random, least: int = 32, shrink: float | None = None) -> Size:
    """No larger than a reduction of the scene could be, so that size does not give a history away."""
    choice = rng.random()
    if choice < 0.03:
        wanted = rng.integers(700, 1500, 2)
    elif choice < 0.05:
        wanted = rng.permutation([rng.integers(least, least + 50), rng.integers(200, 2000)])
    elif choice < 0.25 and least < 200:
        wanted = np.rint(log_uniform(rng, least, 200) * rng.uniform(1, 1.3, 2) ** rng.integers(2))
    else:
        wanted = rng.integers(220, 520, 2) if choice < 0.65 else np.array([384, 384])
    shrink = shrink or (any_reduction(rng) if rng.random() < 0.35 else 1.0)
    width, height = np.maximum(np.minimum(wanted, np.array(scene.shape[1::-1]) * shrink), least)
    return int(width), int(height)


def _whole(rgb: Pixels, grids: list[TrueGrid], rng: Random, lossless: float = 0.3) -> History:
    return History(finished(rgb, rng, lossless), tuple(grids), max(1 / min(min(grid.rates) for grid in grids), 1))


def as_it_is(scene: Pixels, rng: Random) -> History:
    return History(scene[..., 1])


def cut(scene: Pixels, rng: Random) -> History:
    """A real file's own pixels, in another size."""
    return History(crop(scene, _size(scene, rng, shrink=1), rng)[..., 1])


def untouched(scene: Pixels, rng: Random) -> History:
    rgb = steps.source(scene, _size(scene, rng, shrink=1), rng, compressed=0.1)
    return History(
        finished((edits.blur, edits.denoise)[rng.random() < 0.25](rgb, rng) if rng.random() < 0.15 else rgb, rng)
    )


def reduced(scene: Pixels, rng: Random) -> History:
    factor = any_reduction(rng)
    rgb = steps.reduced(scene, _size(scene, rng, shrink=factor), factor, rng)
    if rng.random() < 0.06 and min(rgb.shape[:2]) > 100:
        again = any_reduction(rng)
        rgb = steps.reduced(rgb, _size(rgb, rng, shrink=again), again, rng)
    return History(finished(rgb, rng, 0.45))


def large(scene: Pixels, rng: Random) -> History:
    """A big piece of a scene, saved again or reduced: chance has the most tries here."""
    rgb = crop(scene, (2400, 1600), rng)
    if rng.random() < 0.6:
        factor = any_reduction(rng)
        rgb = geometry.resize(rgb, round(rgb.shape[1] * factor), round(len(rgb) * factor), *any_resizer(rng))
    return History((steps.jpeg(rgb, rng) if rng.random() < 0.7 else rgb)[..., 1])


def _saved_well(rgb: Pixels, rng: Random) -> Pixels:
    """Mostly as cameras and editors save their files."""
    if rng.random() < 0.45:
        return finished(rgb, rng, 0.4)
    return edits.compress(rgb, int(rng.integers(84, 99)), subsampling=str(rng.choice(["4:2:0", "4:2:2", "4:4:4"])))[
        ..., 1
    ]


def _full_size(scene: Pixels, rng: Random) -> Size:
    width, height = np.minimum(scene.shape[1::-1], rng.integers(600, 1100, 2))
    return int(width), int(height)


def full_size(scene: Pixels, rng: Random) -> History:
    """As large as real files come: the file's own pixels, or saved again, or reduced a little."""
    size, choice = _full_size(scene, rng), rng.random()
    if choice < 0.45:
        return History(crop(scene[::-1] if choice < 0.22 else scene, size, rng)[..., 1])
    if choice < 0.75:
        return History(_saved_well(steps.source(scene, size, rng, compressed=0), rng))
    return History(_saved_well(steps.reduced(scene, size, rng.uniform(0.6, 0.98), rng), rng))


def full_size_enlarged(scene: Pixels, rng: Random) -> History:
    """The same sizes, mostly by the slight factors that are hardest to rule out."""
    size, factor = _full_size(scene, rng), log_uniform(rng, 1.05, 2) if rng.random() < 0.6 else any_factor(rng)
    if rng.random() < 0.2:
        rgb, grids = steps.turned(scene, size, max(factor, 1.05), any_angle(rng), rng)
    else:
        rgb, grid = steps.enlarged(scene, size, (factor, factor), rng)
        grids = [grid]
    if rng.random() < 0.12:
        rgb = (edits.grain, edits.dither)[rng.random() < 0.3](rgb, rng)
    return History(_saved_well(rgb, rng), tuple(grids), 1 / min(grids[0].rates))


def drawn(scene: Pixels, rng: Random) -> History:
    kind = str(rng.choice(graphics.KINDS + graphics.LOOK_ALIKES * 3))
    rgb = graphics.draw(kind, crop(scene, graphics.SIDE, rng), rng)
    if kind == "noise" and rng.random() < 0.5:
        return History(rgb[..., 1].reshape(int(rng.choice([32, 48, 64])), -1))
    if rng.random() < 0.25:  # only part of a photograph shows the pattern
        host = steps.source(scene, (480, 400), rng)
        weights = np.ones(np.minimum(rng.integers(64, 260, 2), host.shape[:2]))
        rgb = layouts.paste(host, rgb, weights, rng)[0]
    elif rng.random() < 0.2:
        rgb = steps.reduced(rgb, (384, 384), any_reduction(rng), rng)
    elif rng.random() < 0.4:
        rgb = crop(rgb, _size(rgb, rng), rng)
    return History(finished(rgb, rng, 0.5))


def enlarged(scene: Pixels, rng: Random) -> History:
    factor, choice = any_factor(rng), rng.random()
    factors = (factor, 1.0 if choice < 0.06 else any_factor(rng) if choice < 0.1 else factor)[:: rng.choice([1, -1])]
    size = _size(scene, rng) if rng.random() < 0.96 else (int(rng.integers(600, 1500)), int(rng.integers(500, 1000)))
    if rng.random() < 0.02:
        scene = graphics.draw(str(rng.choice(graphics.KINDS[:4] + graphics.LOOK_ALIKES)), crop(scene, 384, rng), rng)
    rgb, grid = steps.enlarged(scene, size, (factors[0], factors[1]), rng)
    grids = [grid]
    if choice > 0.95 and factor > 1.3:  # resized again
        again = rng.uniform(max(1.1 / factor, 0.6), 1.5)
        height, width = rgb.shape[:2]
        rgb = geometry.resize(rgb, max(round(width * again), 32), max(round(height * again), 32), *any_resizer(rng))
        last = (width / rgb.shape[1], height / len(rgb))
        grids = [TrueGrid((grid.rates[0] * last[0], grid.rates[1] * last[1])), TrueGrid(last)]
    return _whole(rgb, grids, rng, 0.25)


def turned(scene: Pixels, rng: Random) -> History:
    factor = log_uniform(rng, 1.15, 2.6) if rng.random() < 0.7 else max(any_factor(rng), 1.05)
    return _whole(*steps.turned(scene, _size(scene, rng, 64), factor, any_angle(rng), rng), rng)


def only_turned(scene: Pixels, rng: Random) -> History:
    factor = 1.0 if rng.random() < 0.7 else rng.uniform(0.55, 0.97)
    return _whole(*steps.turned(scene, _size(scene, rng, 64), factor, any_angle(rng), rng), rng, 0.5)


def tilted(scene: Pixels, rng: Random) -> History:
    factor, bend = log_uniform(rng, 1.15, 3), log_uniform(rng, 0.005, 0.08)
    width, height = _size(scene, rng, 160)
    rgb = geometry.tilt(steps.source(scene, (int(width / factor), int(height / factor)), rng), factor, bend, rng)
    return _whole(rgb, [TrueGrid(((1 - bend) / factor,) * 2, bend=bend)], rng, 0.5)


def clip(scene: Pixels, rng: Random) -> History:
    """Frames of a video that pans or stands still. Half of them were enlarged before they were encoded."""
    factor = float(rng.choice([any_factor(rng), 1.5, 1, any_reduction(rng)]))
    width, height = (int(min(side, 400) / factor) // 2 * 2 for side in _size(scene, rng, 160))
    rgb, pace = steps.source(scene, (width + 24, height + 24), rng), int(rng.integers(4))
    frames = [rgb[pace * n : len(rgb) - 24 + pace * n, pace * n : rgb.shape[1] - 24 + pace * n] for n in range(8)]
    height, width = frames[0].shape[:2]
    size = (max(round(width * factor / 2) * 2, 48), max(round(height * factor / 2) * 2, 48))
    if factor != 1:
        frames = [geometry.resize(frame, *size, "ffmpeg", geometry.FFMPEG[pace]) for frame in frames]
    first, *others = edits.encode_video(frames, int(rng.integers(16, 29)))
    grids = (TrueGrid((width / size[0], height / size[1])),) if factor > 1 else ()
    return History(first, grids, max(factor, 1), tuple(others))


def deep(scene: Pixels, rng: Random) -> History:
    """At 10 to 16 bits, where rounding leaves far less noise: enlarged, reduced, blurred or untouched."""
    factor = float(rng.choice([any_factor(rng), any_factor(rng), any_reduction(rng), 1]))
    rgb = steps.source(scene, tuple(int(side / max(factor, 1)) + 12 for side in _size(scene, rng)), rng)
    gain = log_uniform(rng, 4, 250)
    values = (gain * (rgb + 1 + rng.integers(2) * rng.uniform(-0.5, 0.5, rgb.shape))).astype(np.uint16)
    if rng.random() < 0.3:
        values = edits.blur(values, rng)
    height, width = values.shape[:2]
    size = max(round(width * factor), 32), max(round(height * factor), 32)
    values = geometry.resize(values, *size, "opencv", str(rng.choice(list(geometry.OPENCV))))
    grids = (TrueGrid((width / size[0], height / size[1])),) if factor > 1 else ()
    return History(values[..., 1], grids, max(factor, 1))


def _splice(patch_of: Callable[[Pixels, Size, Random], tuple[Pixels, list[TrueGrid]]]) -> Recipe:
    def recipe(scene: Pixels, rng: Random) -> History:
        size, grids = _size(scene, rng, 200), []
        choice = rng.random()
        if choice > 0.88:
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
        factor = 1 / grids[0].rates[0] if grids else 1.0
        return History(finished(rgb, rng, 0.5), (*grids, *(replace(grid, mask=mask) for grid in own)), factor)

    return recipe


def _enlarged_patch(scene: Pixels, size: Size, rng: Random) -> tuple[Pixels, list[TrueGrid]]:
    factor, choice = min(max(any_factor(rng), 1.05), 5), rng.random()
    factors = (factor, 1.0 if choice < 0.08 else log_uniform(rng, 1.1, 3) if choice < 0.11 else factor)[
        :: rng.choice([1, -1])
    ]
    rgb, grid = steps.enlarged(scene, size, (factors[0], factors[1]), rng)
    return rgb, [grid]


def _turned_patch(scene: Pixels, size: Size, rng: Random) -> tuple[Pixels, list[TrueGrid]]:
    return steps.turned(scene, size, 1.0 if rng.random() < 0.35 else log_uniform(rng, 1.1, 3), any_angle(rng), rng)


def _control_patch(scene: Pixels, size: Size, rng: Random) -> tuple[Pixels, list[TrueGrid]]:
    """Reduced, blurred or only moved."""
    choice = rng.random()
    if choice < 0.65:
        return steps.reduced(scene, size, any_reduction(rng), rng), []
    rgb = steps.source(scene, size, rng)
    return edits.blur(rgb, rng) if choice < 0.85 else rgb, []


def copy_move(scene: Pixels, rng: Random) -> History:
    """A piece of a JPEG, scaled or turned, pasted back into it, and mostly saved without loss. Some are only moved."""
    rgb = steps.source(scene, (int(rng.integers(380, 560)), int(rng.integers(320, 440))), rng, compressed=0)
    rgb = cv2.GaussianBlur(rgb, (0, 0), rng.uniform(0.4, 1.3)) if rng.random() < 0.3 else rgb
    host = edits.compress(rgb, int(rng.choice([75, 80, 85, 90, rng.integers(45, 97)])))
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
    return History(rgb[..., 1], tuple(replace(grid, mask=mask) for grid in grids))


def blocky_turned(scene: Pixels, rng: Random) -> History:
    """Enlarged by repeating pixels and then turned, which leaves harmonics stronger than the grid itself."""
    small, factor, angle = steps.source(scene, (240, 240), rng), log_uniform(rng, 1.2, 2.8), any_angle(rng)
    side = min(small.shape[:2])
    large = geometry.resize(small[:side, :side], round(side * factor), round(side * factor), "pillow", "nearest")
    rgb = geometry.turn(large, angle, rng, 1, (min(int(len(large) / 1.45), 340),) * 2)
    return _whole(rgb, [TrueGrid((side / len(large),) * 2, angle), TrueGrid((1, 1), angle)], rng, 0.6)


def rotated_back(scene: Pixels, rng: Random) -> History:
    """Perhaps resized, then turned, and turned back as the product does with what seems only turned."""
    side = int(rng.choice([rng.integers(70, 200), rng.integers(200, 360)]))
    wanted, choice, angle, grids = (int(1.42 * side) + 8,) * 2, rng.random(), any_angle(rng), []
    if choice < 0.25:
        rgb, grid = steps.enlarged(scene, wanted, (log_uniform(rng, 1.1, 3),) * 2, rng)
        grids = [grid]
    elif choice < 0.5:
        small = steps.source(scene, (int(wanted[0] / (factor := log_uniform(rng, 1.15, 2.8))),) * 2, rng)
        size = (round(small.shape[1] * factor), round(len(small) * factor))
        rgb = geometry.resize(small, *size, str(rng.choice(["pillow", "opencv"])), "nearest")
        grids = [TrueGrid((small.shape[1] / size[0], len(small) / size[1]))]
    else:
        rgb = (
            steps.reduced(scene, wanted, any_reduction(rng), rng) if choice < 0.7 else steps.source(scene, wanted, rng)
        )
    side = min(side, int(min(rgb.shape[:2]) / 1.42))
    pixels = finished(geometry.turn(rgb, angle, rng, 1, (side, side)), rng, 0.75)
    upright = rotation.rotated_back(Picture.of(pixels, 1), angle + rng.normal(0, 3 / side)).pixels
    return History(upright, tuple(grids), 1 / grids[0].rates[0] if grids else 1.0)


def resized_network(scene: Pixels, rng: Random) -> History:
    """A decoder's detail, reduced until its period is no whole number. It must not get `no-trace`."""
    by, size = rng.uniform(0.55, 0.95), _size(scene, rng, 200)
    rgb = steps.source(scene, (int(size[0] / by), int(size[1] / by)), rng, compressed=0)
    rgb = decoders.with_invented_detail(rgb, 2, rng)
    return History(geometry.resize(rgb, round(rgb.shape[1] * by), round(len(rgb) * by), *any_resizer(rng))[..., 1])


def pixelated(scene: Pixels, rng: Random) -> History:
    cell = int(rng.integers(3, 21))
    across, down = np.maximum(rng.integers(56, 170, 2) // cell, 5)
    rgb, mask = layouts.pixelate(steps.source(scene, _size(scene, rng, 200), rng), cell, (across, down), rng)
    return History(finished(rgb, rng, 0.55), (TrueGrid((1 / cell,) * 2, mask=mask),))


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
        height, width = rgb.shape[:2]
        factor = min(factor, 800 / max(height, width))
        if factor > 1.04:
            rgb = geometry.resize(rgb, round(width * factor), round(height * factor), *any_resizer(rng))
            return _whole(rgb, [TrueGrid((width / rgb.shape[1], height / len(rgb)))], rng, 0.5)
    masks = np.zeros((count, *rgb.shape[:2]), dtype=bool)
    for mask, box in zip(masks, places, strict=True):
        mask[box.slices] = True
    truth = tuple(replace(grid, mask=masks[number]) for number, grid in grids.items())
    return History(finished(rgb, rng, 0.55), truth, factor if grids and count == 1 else 1.0)


RECIPES: dict[str, Recipe] = {
    **{recipe.__name__: recipe for recipe in (as_it_is, cut, untouched, reduced, large, drawn, enlarged, turned)},
    **{recipe.__name__: recipe for recipe in (only_turned, tilted, clip, deep, pixelated, figure)},
    **{recipe.__name__: recipe for recipe in (full_size, full_size_enlarged, copy_move, blocky_turned, rotated_back)},
    "resized_network": resized_network,
    "splice": _splice(_enlarged_patch),
    "turned_splice": _splice(_turned_patch),
    "control_splice": _splice(_control_patch),
}
