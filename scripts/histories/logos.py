"""Logos, icons and sprites: a few plain shapes, whose edges are all their detail."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rmtforensics.plane import Pixels

from . import geometry, steps
from .history import History, Random
from .steps import Size, any_factor, any_reduction, log_uniform

PIXEL_ART_SCALERS = ("xbr", "hqx", "epx")


def shapes(size: Size, rng: Random) -> Pixels:
    """Rings, polygons, boxes and letters, as an alpha channel holds them. Most have smooth edges."""
    fine, shorter = int(rng.choice([1, 3, 4, 4, 4, 4])), min(size)
    sheet = Image.new("L", (size[0] * fine, size[1] * fine))
    pen, reach = ImageDraw.Draw(sheet), np.array(sheet.size)
    for kind in rng.choice(
        ["ring", "polygon", "box", "line", "letters"], rng.integers(2, 14), p=rng.dirichlet([0.6] * 5)
    ):
        middle, radii = rng.uniform(0.15, 0.85, 2) * reach, rng.uniform(0.04, 0.3, 2) * shorter * fine
        box, width = [*(middle - radii), *(middle + radii)], max(int(fine * log_uniform(rng, 1, 0.08 * shorter + 1)), 1)
        ink = 255 if rng.random() < 0.85 else int(rng.choice([0, int(rng.integers(256))]))
        filling = ink if rng.random() < 0.35 else None
        corners = [tuple(corner) for corner in middle + radii * rng.uniform(-1.5, 1.5, (rng.integers(3, 8), 2))]
        if kind == "ring":
            pen.ellipse(box, filling, ink, width)
        elif kind == "box":
            pen.rounded_rectangle(np.rint(box).tolist(), int(radii.min() * rng.uniform(0, 0.8)), filling, ink, width)
        elif kind == "polygon":
            pen.polygon(corners, ink)
        elif kind == "line":
            pen.line(corners, ink, width, "curve")
        else:
            letters = "".join(rng.choice(list("ABGKMORSaegikmnrst"), rng.integers(1, 8)))
            pen.text(tuple(middle), letters, ink, ImageFont.load_default(max(radii[1], 9 * fine)), "mm")
    return np.asarray(sheet.reduce(fine) if rng.random() < 0.5 else sheet.resize(size, Image.Resampling.LANCZOS))


def _any_logo(size: Size, rng: Random) -> Pixels:
    paper, ink = (0, 255) if rng.random() < 0.7 else rng.permutation([rng.integers(90), rng.integers(160, 256)])
    return np.dstack([np.rint(paper + (ink - paper) / 255 * shapes(size, rng)).astype(np.uint8)] * 3)


def _any_size(rng: Random, factor: float = 1) -> Size:
    width, height = np.maximum(log_uniform(rng, 90, 560) * rng.uniform(0.6, 1, 2) ** rng.integers(2) / factor, 24)
    return int(width), int(height)


def logo(scene: Pixels, rng: Random) -> History:
    """At the size at which it was drawn, or reduced."""
    factor = any_reduction(rng) if rng.random() < 0.4 else 1
    rgb = _any_logo(_any_size(rng, max(factor, 0.6)), rng)
    if factor < 1:
        rgb = geometry.scaled(rgb, factor, rng)
    return steps.saved(rgb, rng, 0.88).by(drawing=None, reduction=factor < 1, blocks=False)


def enlarged_logo(scene: Pixels, rng: Random) -> History:
    factor = min(max(any_factor(rng), 1.1), 4)
    small = _any_logo(_any_size(rng, factor), rng)
    rgb = geometry.scaled(small, factor, rng)
    return steps.saved(rgb, rng, 0.88).on([steps.grid_between(small, rgb)]).by(blocks=False)


def pixel_art(scene: Pixels, rng: Random) -> History:
    """A sprite or a game's screen with few colours, enlarged by a scaler that redraws its edges."""
    times, scaler = int(rng.integers(2, 5)), str(rng.choice(PIXEL_ART_SCALERS))
    times = min(times, 3) if scaler == "epx" else times
    size = _any_size(rng, times)
    if rng.random() < 0.3:
        small = (_any_logo(size, rng) > 128) * np.uint8(rng.integers(120, 256))
    else:
        picture = Image.fromarray(geometry.crop(scene, (3 * size[0], 3 * size[1]), rng)).resize(size)
        small = np.asarray(picture.quantize(int(rng.choice([6, 12, 24, 48]))).convert("RGB"))
    rgb = geometry.redrawn(small, scaler, times)
    return steps.saved(rgb, rng, 0.85).on([steps.grid_between(small, rgb)]).by(blocks=False)
