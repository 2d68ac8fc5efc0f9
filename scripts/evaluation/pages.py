"""Pictures with a margin, on a page, or on a screen."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from histories import browser, edits, geometry, layouts
from histories.geometry import RESIZERS, crop
from histories.history import Random
from histories.scenes import load
from PIL import Image, ImageDraw, ImageFont, ImageOps

from rmtforensics import Box
from rmtforensics.plane import Pixels

from .samples import Recipe, Sample, any_factor

PAPERS = ("white", "white", "#f4f4f4", "#212121", "black")
TITLES = ("Channel", "Holiday album", "Track", "Item no.", "Episode")


def margin(rgb: Pixels, rng: Random) -> Pixels:
    left, top, right, bottom = rng.integers(8, 81, 4).tolist()
    return np.asarray(ImageOps.expand(Image.fromarray(rgb), (left, top, right, bottom), str(rng.choice(PAPERS))))


def with_and_without_margin(recipe: Recipe) -> Recipe:
    def pair(scene: Path, rng: Random) -> Sample:
        sample = recipe(scene, rng)
        return replace(sample, with_margin=margin(np.asarray(sample.image), rng))

    return pair


def in_browser(rgb: Pixels, rng: Random) -> Pixels:
    """A screenshot of a JPEG that a page shows at 50–95%."""
    factor = rng.choice([0.5, 2 / 3, 0.75, 0.8, 5 / 6, 0.875, 0.9]) if rng.random() < 0.5 else rng.uniform(0.5, 0.95)
    return browser.shown(rgb, round(rgb.shape[1] * factor), round(len(rgb) * factor), int(rng.integers(50, 93)))


def sometimes_on_a_page(rgb: Pixels, rng: Random) -> Pixels:
    return layouts.page([rgb], rng)[0] if rng.random() < 0.5 else rgb


def panelled(scene: Path, rng: Random) -> Sample:
    """An enlarged picture in borders, bars or a page, or as one of up to four panels. A third are saved as JPEG 90."""
    count, factor = int(rng.choice([1, 1, 2, 4])), any_factor(rng, 1.2, 3)
    width, height = map(
        int, rng.integers((200, 130), (380, 300)) if count == 1 else rng.integers((120, 44), (250, 170))
    )
    source = crop(load(scene), (round(width / factor), round(height / factor)), rng)
    tool, kernel = RESIZERS[rng.integers(len(RESIZERS))]
    others = [crop(load(scene), (width, height), rng) for _ in range(count - 1)]
    rgb, places = layouts.page([geometry.resize(source, width, height, tool, kernel), *others], rng)
    truth = (width / source.shape[1], height / len(source))
    return Sample(edits.compress(rgb, 90) if rng.random() < 1 / 3 else rgb, truth, kernel, panels=(places[0],))


def _shown_larger(scene: Path, size: tuple[int, int], factor: float, resizer: tuple[str, str], rng: Random) -> Pixels:
    """A small copy of much of the scene, such as a site keeps, enlarged to `size`."""
    width, height = (round(side / factor) for side in size)
    view = Image.fromarray(crop(load(scene), (3 * width, 3 * height), rng))
    small = ImageOps.fit(view, (width, height), Image.Resampling.LANCZOS)
    return geometry.resize(np.asarray(small), *size, *resizer)


def thumbnails(scene: Path, rng: Random) -> Sample:
    """A list of five pictures, enlarged by one factor, each beside a sharp title."""
    side, gap, left = rng.integers((110, 12, 10), (181, 40, 60)).tolist()
    factor, resizer = any_factor(rng, 1.25, 2.5), RESIZERS[rng.integers(len(RESIZERS))]
    page = Image.new("RGB", (int(rng.integers(520, 721)), 5 * side + 7 * gap), str(rng.choice(PAPERS)))
    ink = "black" if np.asarray(page).mean() > 128 else "white"
    title, font = rng.choice(TITLES), ImageFont.load_default(int(rng.integers(14, 31)))
    boxes = tuple(Box(left, gap + number * (side + gap), side, side) for number in range(5))
    for number, box in enumerate(boxes, 1):
        page.paste(Image.fromarray(_shown_larger(scene, (side, side), factor, resizer, rng)), (box.x, box.y))
        ImageDraw.Draw(page).text((left + side + 25, box.y + side // 4), f"{title} {number}", ink, font)
    return Sample(np.asarray(page), panels=boxes)


def on_screenshot(screenshot: Path, scene: Path, rng: Random) -> Sample:
    """One to three enlarged pictures side by side, over at most half of a busy part of a real screenshot."""
    views = (crop(load(screenshot), 720, rng) for _ in range(4))
    page = max(views, key=lambda view: np.count_nonzero(np.diff(view[..., 1]))).copy()
    count, factor = int(rng.integers(1, 4)), any_factor(rng, 1.2, 3)
    pitch, resizer = page.shape[1] // count, RESIZERS[rng.integers(len(RESIZERS))]
    width, height = int(pitch * rng.uniform(0.5, 0.92)), int(len(page) * rng.uniform(0.2, 0.54))
    left, top = int(rng.integers(pitch - width)), int(rng.integers(len(page) - height))
    boxes = tuple(Box(left + number * pitch, top, width, height) for number in range(count))
    for box in boxes:
        page[box.slices] = _shown_larger(scene, (width, height), factor, resizer, rng)
    return Sample(page, panels=boxes)
