"""Histories with no enlargement in them. To mend a false alarm, add its kind here."""

from dataclasses import replace

import cv2
import numpy as np

from rmtforensics.plane import Pixels

from . import browser, decoders, edits, geometry, graphics, layouts, steps
from .geometry import any_resizer, crop
from .history import History, Random
from .steps import any_reduction, any_size, finished, full_size, log_uniform, saved_well


def cut(scene: Pixels, rng: Random) -> History:
    """A real file's own pixels, in another size."""
    return History(crop(scene, any_size(scene, rng, shrink=1), rng))


def untouched(scene: Pixels, rng: Random) -> History:
    rgb = steps.source(scene, any_size(scene, rng, shrink=1), rng, compressed=0.1)
    return finished((edits.blur, edits.denoise)[rng.random() < 0.25](rgb, rng) if rng.random() < 0.15 else rgb, rng)


def poorly_saved(scene: Pixels, rng: Random) -> History:
    """So little is left of each block that kernels fit it, and its pixels repeat."""
    rgb = steps.source(scene, any_size(scene, rng, 96, 1), rng, compressed=0)
    rgb = edits.compress(edits.blur(rgb, rng) if rng.random() < 0.3 else rgb, int(log_uniform(rng, 5, 45)))
    return History(rgb[rng.integers(8) :, rng.integers(8) :] if rng.random() < 0.3 else rgb).by(blocks=True)


def reduced(scene: Pixels, rng: Random) -> History:
    factor = any_reduction(rng)
    rgb = steps.reduced(scene, any_size(scene, rng, shrink=factor), factor, rng)
    if rng.random() < 0.06 and min(rgb.shape[:2]) > 100:
        again = any_reduction(rng)
        rgb = steps.reduced(rgb, any_size(rgb, rng, shrink=again), again, rng)
    return finished(rgb, rng, 0.45).by(reduction=True, blocks=False)


def in_browser(scene: Pixels, rng: Random) -> History:
    """A screenshot of a JPEG that a page shows smaller."""
    rgb = crop(scene, (int(rng.integers(300, 800)), int(rng.integers(260, 600))), rng)
    factor = max(any_reduction(rng), 0.4) if rng.random() < 0.5 else rng.uniform(0.75, 0.99)
    rgb = browser.shown(rgb, round(rgb.shape[1] * factor), round(len(rgb) * factor), int(rng.integers(40, 95)))
    rgb = layouts.page([rgb], rng)[0] if rng.random() < 0.35 else rgb
    return steps.saved(rgb, rng, 0.85).by(reduction=True, blocks=False)


def dropped_rows(scene: Pixels, rng: Random) -> History:
    """Reduced with little or no smoothing, and often by another factor along each axis."""
    rgb = steps.source(scene, (int(rng.integers(200, 640)), int(rng.integers(200, 640))), rng, compressed=0.35)
    factors = np.array([any_reduction(rng), any_reduction(rng)])[[0, int(rng.integers(2))]]
    width, height = np.maximum(np.rint(factors * rgb.shape[1::-1]), 32).astype(int).tolist()
    resizer = (("pillow", "nearest"), ("opencv", "nearest"), ("magick", "nearest"), ("opencv", "linear"))[
        rng.integers(4)
    ]
    return steps.saved(geometry.resize(rgb, width, height, *resizer), rng, 0.7).by(reduction=True, blocks=False)


def large(scene: Pixels, rng: Random) -> History:
    """As large as real files come, and saved again or reduced: chance has the most tries here."""
    size = full_size(scene, rng)
    if rng.random() < 0.5:
        return saved_well(steps.source(scene, size, rng, compressed=0), rng)
    return saved_well(steps.reduced(scene, size, rng.uniform(0.6, 0.98), rng), rng).by(reduction=True, blocks=False)


def wavelet(scene: Pixels, rng: Random) -> History:
    """JPEG 2000, perhaps cropped, reduced or saved again."""
    rgb = steps.source(scene, (int(rng.integers(160, 720)), int(rng.integers(160, 560))), rng, compressed=0.1)
    rgb = np.dstack([rgb[..., 1]] * 3) if rng.random() < 0.12 else rgb
    rgb, choice = edits.wavelet_compress(rgb, log_uniform(rng, 7, 90), rng), rng.random()
    if choice < 0.08:
        factor = rng.uniform(0.55, 0.97)
        rgb = geometry.scaled(rgb, factor, rng)
        return History(rgb).by(wavelet=None, reduction=True, blocks=False)
    rgb = rgb[rng.integers(8) :, rng.integers(8) :] if choice < 0.3 else rgb
    return steps.saved(rgb, rng, 0.85).by(wavelet=True, blocks=False)


def interlaced(scene: Pixels, rng: Random) -> History:
    """Two fields of a pan, woven into a frame."""
    rgb = steps.source(scene, any_size(scene, rng, 200, 1), rng, compressed=0.05).copy()
    shift = log_uniform(rng, 0.7, 10) * np.array([rng.choice([-1, 1]), rng.normal(0, 0.3)])
    moved = cv2.warpAffine(rgb, np.c_[np.eye(2), np.rint(shift)], rgb.shape[1::-1], borderMode=cv2.BORDER_REFLECT)
    rgb[1::2] = moved[1::2]
    return steps.saved(rgb.swapaxes(0, 1) if rng.random() < 0.2 else rgb, rng, 0.3).by(interlacing=True)


def demosaiced(scene: Pixels, rng: Random) -> History:
    rgb = edits.demosaic(steps.source(scene, any_size(scene, rng, 64, 1), rng, compressed=0), rng)
    return finished(rgb, rng, 0.6).by(demosaicing=True, blocks=False)


def corrected(scene: Pixels, rng: Random) -> History:
    """A camera's frame, reduced or corrected for its lens. The sensor's grid of greens then passes for a turned one."""
    rgb, scale = steps.source(scene, any_size(scene, rng, 200, 1), rng, compressed=0), min(rng.uniform(0.6, 1.1), 1)
    rgb = edits.demosaic(rgb, rng) if rng.random() < 0.8 else steps.jpeg(rgb, rng)
    if rng.random() < 0.55:
        rgb = edits.undistort(rgb, scale, rng)
    else:
        rgb = geometry.resize(rgb, int(rgb.shape[1] * scale), int(len(rgb) * scale), *any_resizer(rng))
    return finished(rgb, rng, 0.65).by(demosaicing=None, reduction=None, blocks=False)


def stretched(scene: Pixels, rng: Random) -> History:
    """A faint, smooth JPEG whose contrast was raised, as a gel's is."""
    rgb = cv2.GaussianBlur(steps.source(scene, any_size(scene, rng, 96, 1), rng), (0, 0), rng.uniform(1, 6))
    gain = log_uniform(rng, 1.5, 8)
    faint = (rgb[..., 1:2] - rgb.mean()) / gain + 100 + rng.normal(0, rng.uniform(0, 2), (*rgb.shape[:2], 1))
    rgb = steps.jpeg(np.rint(faint).clip(0, 255).astype(np.uint8).repeat(3, axis=2), rng)
    rgb = cv2.addWeighted(rgb, gain, rgb, 0, 128 - 100 * gain)
    rgb = steps.reduced(rgb, (rgb.shape[1], len(rgb)), rng.uniform(0.6, 0.99), rng) if rng.random() < 0.4 else rgb
    return steps.saved(rgb, rng, 0.5).by(blocks=True, reduction=None)


def screentone(scene: Pixels, rng: Random) -> History:
    """A comic's page, shaded with dots, and reduced for the screen."""
    rgb, by = graphics.comic(crop(scene, 400, rng), rng), rng.uniform(0.35, 0.8)
    rgb = geometry.scaled(rgb, by, rng)
    return steps.saved(rgb, rng, 0.4).by(drawing=True, reduction=None, blocks=False)


def interpolated_colour(scene: Pixels, rng: Random) -> History:
    """Red, as a camera demosaics it or as a codec stores it at a lower resolution, and perhaps reduced afterwards."""
    rgb = steps.source(scene, any_size(scene, rng, 96, 1), rng, compressed=0)
    height, width = rgb.shape[:2]
    if rng.random() < 0.55:
        mosaic = edits.grain(rgb, rng)[..., 1].copy()
        rgb = cv2.demosaicing(mosaic, cv2.COLOR_BayerBG2RGB) if rng.random() < 0.7 else edits.demosaic(rgb, rng)
    else:
        across, down = ((2, 2), (2, 2), (2, 2), (2, 1), (1, 2), (4, 1), (4, 4))[rng.integers(7)]
        small = geometry.resize(rgb, width // across, height // down, "opencv", "area")
        small = steps.jpeg(small, rng) if rng.random() < 0.6 else small
        kernel = str(rng.choice(["linear", "linear", "nearest", "catmull-rom"]))
        rgb = geometry.resize(small, width // across * across, height // down * down, "pillow", kernel)
    if rng.random() < 0.4:
        factor = rng.uniform(0.55, 0.97)
        rgb = geometry.resize(rgb, round(width * factor), round(height * factor), *any_resizer(rng))
    return replace(steps.saved(rgb, rng, 0.8), channel="red").by(demosaicing=True, reduction=None)


def plain_red(scene: Pixels, rng: Random) -> History:
    return replace(untouched(scene, rng), channel="red").by(demosaicing=False)


def drawn(scene: Pixels, rng: Random) -> History:
    kind = str(rng.choice(graphics.KINDS + graphics.LOOK_ALIKES * 3))
    rgb = graphics.draw(kind, crop(scene, graphics.SIDE, rng), rng)
    if kind == "noise" and rng.random() < 0.5:
        return History(rgb[..., 1].reshape(int(rng.choice([32, 48, 64])), -1)).by(drawing=False)
    if rng.random() < 0.25:  # only part of a photograph shows the pattern
        host = steps.source(scene, (480, 400), rng)
        weights = np.ones(np.minimum(rng.integers(64, 260, 2), host.shape[:2]))
        rgb = layouts.paste(host, rgb, weights, rng)[0]
    elif rng.random() < 0.2:
        rgb = steps.reduced(rgb, (384, 384), any_reduction(rng), rng)
    elif rng.random() < 0.4:
        rgb = crop(rgb, any_size(rgb, rng), rng)
    return finished(rgb, rng, 0.5).by(drawing=True, blocks=False)


def printed_code(scene: Pixels, rng: Random) -> History:
    """A QR code or a bar code, as a camera or a page shows it, with cells of any size."""
    host, count = steps.source(scene, (360, 320), rng), int(rng.integers(21, 46))
    cells = rng.integers(2, size=(count if rng.random() < 0.85 else 1, count)) * np.ones((count, 1))
    shades = np.array([rng.integers(0, 80), rng.integers(150, 256)], dtype=np.uint8)
    sheet = shades[np.pad(cells, 3, constant_values=1).astype(int)].repeat(12, axis=0).repeat(12, axis=1)
    side = min(int((count + 6) * log_uniform(rng, 1.5, 7)), int(0.9 * min(host.shape[:2])))
    rgb = np.dstack([sheet] * 3)
    if rng.random() < 0.6:
        rgb = cv2.GaussianBlur(geometry.turn(rgb, rng.normal(0, rng.choice([0.5, 8])), rng), (0, 0), rng.uniform(1, 4))
    rgb = layouts.paste(host, geometry.resize(rgb, side, side, "opencv", "area"), np.ones((side, side)), rng)[0]
    return finished(rgb, rng, 0.35).by(drawing=None, reduction=None, blocks=False)


def code(scene: Pixels, rng: Random) -> History:
    """Nothing but a code's cells, each a whole number of pixels."""
    cell, faded = int(rng.integers(2, 11)), rng.integers(2) * rng.integers(40)
    cells = rng.choice([faded, 255 - faded], rng.integers(100, 400, 2) // cell + 8)
    rgb = np.dstack([cells.astype(np.uint8).repeat(cell, axis=0).repeat(cell, axis=1)] * 3)
    return steps.saved(rgb, rng, 0.25).reduced_by().by(drawing=True, blocks=False, reduction=False)


def swatches(scene: Pixels, rng: Random) -> History:
    """A chart of flat cells on a page: a heat map, a confusion matrix or a palette."""
    return steps.saved(graphics.chart_of_cells(rng), rng, 0.75).reduced_by().by(drawing=True, blocks=False)


def icon(scene: Pixels, rng: Random) -> History:
    return steps.saved(graphics.icon(rng), rng, 0.85).by(drawing=True, blocks=False, reduction=None)


def on_grid(scene: Pixels, rng: Random) -> History:
    return steps.saved(graphics.on_grid(rng), rng, 0.8).reduced_by().by(drawing=True, blocks=False, reduction=False)


def resized_network(scene: Pixels, rng: Random) -> History:
    """A decoder's detail, reduced until its period is no whole number. It must not get `no-trace`."""
    by, size = rng.uniform(0.55, 0.95), any_size(scene, rng, 200)
    rgb = steps.source(scene, (int(size[0] / by), int(size[1] / by)), rng, compressed=0)
    rgb = decoders.with_invented_detail(rgb, 2, rng)
    rgb = geometry.scaled(rgb, by, rng)
    return History(rgb).by(network=None, reduction=None, blocks=False)
