"""Pictures that no network enlarged: interpolated ones, and look-alikes. To mend a false alarm, add its kind here."""

from collections.abc import Callable

import numpy as np
from histories import edits, graphics, layouts, look_alikes, steps
from histories.geometry import crop
from histories.history import History, Random

from rmtforensics.plane import Pixels
from rmtforensics.weigh.phase_network import INTERPOLATED, UNTOUCHED

from .saving import shrunk


def _cut(scene: Pixels, side: int, rng: Random) -> Pixels:
    return steps.source(scene, (side, side), rng, compressed=0.08)


def _reduced(scene: Pixels, side: int, rng: Random) -> Pixels:
    factor = max(steps.any_reduction(rng), 150 / min(scene.shape[:2]))
    return steps.reduced(scene, (side, side), min(factor, 0.98), rng)


def _halved(scene: Pixels, side: int, rng: Random) -> Pixels:
    """A JPEG reduced by a round factor, whose blocks then have a period of 2, 3, 4 or 6."""
    by = float(rng.choice([0.5, 0.5, 0.5, 0.25, 0.375, 0.75, 2 / 3]))
    rgb = crop(scene, int(side / by), rng)
    rgb = rgb[: len(rgb) // 24 * 24, : rgb.shape[1] // 24 * 24]
    return shrunk(steps.jpeg(rgb, rng) if rng.random() < 0.7 else rgb, by, rng)


def _processed(scene: Pixels, side: int, rng: Random) -> Pixels:
    """Smooth, with crisp edges, as a phone or a retoucher leaves it."""
    rgb = (edits.denoise, edits.blur, edits.pyramid)[rng.choice(3, p=[0.6, 0.2, 0.2])](_cut(scene, side, rng), rng)
    return edits.sharpen(rgb, rng) if rng.random() < 0.5 else rgb


def _demosaiced(scene: Pixels, side: int, rng: Random) -> Pixels:
    rgb = edits.demosaic(_cut(scene, side, rng), rng)
    rgb = edits.denoise(rgb, rng) if rng.random() < 0.25 else rgb
    return edits.sharpen(rgb, rng) if rng.random() < 0.4 else rgb


def _corrected(scene: Pixels, side: int, rng: Random) -> Pixels:
    return _piece(look_alikes.corrected(scene, rng), side, rng)


def _screentone(scene: Pixels, side: int, rng: Random) -> Pixels:
    return _piece(look_alikes.screentone(scene, rng), side, rng)


def _drawn(scene: Pixels, side: int, rng: Random) -> Pixels:
    if rng.random() < 0.5:
        return graphics.illustration(scene, side, rng)
    rgb = graphics.draw(str(rng.choice(graphics.KINDS + graphics.LOOK_ALIKES)), crop(scene, graphics.SIDE, rng), rng)
    return crop(shrunk(rgb, rng.uniform(0.5, 0.95), rng) if rng.random() < 0.25 else rgb, side, rng)


def _interpolated(scene: Pixels, side: int, rng: Random) -> Pixels:
    factor = float(rng.choice([2, 2, 3, 4, 4])) if rng.random() < 0.55 else max(steps.any_factor(rng), 1.1)
    if rng.random() < 0.1:
        return steps.turned(scene, (side, side), factor, steps.any_angle(rng), rng)[0]
    rgb = steps.enlarged(scene, (side, side), (factor, factor), rng)[0]
    return edits.sharpen(rgb, rng) if rng.random() < 0.1 else rgb


def _pasted(scene: Pixels, side: int, rng: Random) -> Pixels:
    """An interpolated part, which must not make the whole picture a network's."""
    host = _cut(scene, side, rng)
    patch = _interpolated(scene, int(min(host.shape[:2]) * rng.uniform(0.4, 0.8)), rng)
    if rng.random() < 0.3:
        return layouts.page([patch], rng)[0]
    height, width = np.minimum(patch.shape[:2], host.shape[:2])
    weights = layouts.opacity(height, width, rng, irregular=rng.random() < 0.5, feathered=True)
    return layouts.paste(host, patch, weights, rng)[0]


def _turned(scene: Pixels, side: int, rng: Random) -> Pixels:
    return steps.turned(scene, (side, side), 1, steps.any_angle(rng), rng)[0]


def _wavelet(scene: Pixels, side: int, rng: Random) -> Pixels:
    return edits.wavelet_compress(_cut(scene, side, rng), steps.log_uniform(rng, 6, 80), rng)


def _interlaced(scene: Pixels, side: int, rng: Random) -> Pixels:
    return _piece(look_alikes.interlaced(scene, rng), side, rng)


def _dithered(scene: Pixels, side: int, rng: Random) -> Pixels:
    """Mostly by Bayer's matrix of side 2, 4 or 8, which has a network's periods."""
    rgb = _cut(scene, side, rng)
    if rng.random() < 0.2:
        return edits.dither(rgb, rng)
    matrix = np.zeros((1, 1))
    for _ in range(rng.integers(1, 4)):
        matrix = np.block([[4 * matrix, 4 * matrix + 2], [4 * matrix + 3, 4 * matrix + 1]])
    y, x = np.indices(rgb.shape[:2]) % len(matrix)
    step = 255 / rng.choice([1, 3, 5, 7, 15, 31, 63])
    return np.rint(step * np.floor(rgb / step + (matrix[y, x, None] + 0.5) / matrix.size)).astype(np.uint8)


def _on_grid(scene: Pixels, side: int, rng: Random) -> Pixels:
    return crop(graphics.on_grid(rng), side, rng)


def _screenshot(scene: Pixels, side: int, rng: Random) -> Pixels:
    """A page that shows a JPEG smaller, or thumbnails beside text."""
    if rng.random() < 0.5:
        return _piece(look_alikes.in_browser(scene, rng), side, rng)
    size = int(rng.integers(80, 200))
    thumbnails = [shrunk(crop(scene, size * 2, rng), rng.uniform(0.3, 0.7), rng) for _ in range(rng.integers(3, 7))]
    return crop(layouts.listing(thumbnails, rng)[0], side, rng)


def _piece(history: History, side: int, rng: Random) -> Pixels:
    """As RGB, though a video codec leaves only luma."""
    pixels = crop(history.pixels, side, rng)
    return pixels if pixels.ndim > 2 else np.dstack([pixels] * 3)


# Each recipe's class, and how often it is drawn.
RECIPES: dict[Callable[[Pixels, int, Random], Pixels], tuple[int, float]] = {
    _cut: (UNTOUCHED, 3),
    _reduced: (UNTOUCHED, 6),
    _halved: (UNTOUCHED, 3),
    _processed: (UNTOUCHED, 5),
    _demosaiced: (UNTOUCHED, 3.5),
    _corrected: (UNTOUCHED, 1),
    _screentone: (UNTOUCHED, 0.4),
    _drawn: (UNTOUCHED, 1.8),
    _turned: (UNTOUCHED, 0.5),
    _wavelet: (UNTOUCHED, 1.5),
    _interlaced: (UNTOUCHED, 1),
    _dithered: (UNTOUCHED, 1),
    _on_grid: (UNTOUCHED, 0.8),
    _screenshot: (UNTOUCHED, 1),
    _interpolated: (INTERPOLATED, 7),
    _pasted: (INTERPOLATED, 1.2),
}
