"""Pictures put together from others: splices, panels on a page, and pixelated areas."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rmtforensics.plane import Pixels
from rmtforensics.results import Box

from .history import Random


def opacity(height: int, width: int, rng: Random, *, irregular: bool, feathered: bool) -> Pixels:
    if not irregular:
        return np.ones((height, width))
    y, x = np.meshgrid(np.linspace(-1, 1, height), np.linspace(-1, 1, width), indexing="ij")
    outline = 0.84 + sum(0.06 * np.cos(k * np.arctan2(y, x) + rng.uniform(0, 7)) for k in (2, 3, 5))
    shape = (np.hypot(x, y) < outline).astype(float)
    return cv2.GaussianBlur(shape, (0, 0), 2, borderType=cv2.BORDER_CONSTANT) if feathered else shape


def oval(side: int, rng: Random) -> Pixels:
    """The opacity with which a swapped face is pasted back: an ellipse whose rim fades over many pixels."""
    y, x = np.meshgrid(*[np.linspace(-1, 1, side)] * 2, indexing="ij")
    shape = np.hypot(x / rng.uniform(0.78, 0.9), y / rng.uniform(0.82, 0.9)) < 1
    return cv2.GaussianBlur(shape.astype(float), (0, 0), side * rng.uniform(0.01, 0.03), borderType=cv2.BORDER_CONSTANT)


def paste(host: Pixels, patch: Pixels, weights: Pixels, rng: Random) -> tuple[Pixels, Pixels]:
    """The host with the patch at a random place, and the patch's mask."""
    height, width = weights.shape
    top, left = int(rng.integers(len(host) - height + 1)), int(rng.integers(host.shape[1] - width + 1))
    place, weight = np.s_[top : top + height, left : left + width], weights[..., None]
    result, mask = host.copy(), np.zeros(host.shape[:2], dtype=bool)
    result[place] = np.rint(weight * patch[:height, :width] + (1 - weight) * host[place])
    mask[place] = weights > 0.5
    return result, mask


def pixelate(
    host: Pixels, cell: float, cells: tuple[int, int], rng: Random, method: Image.Resampling = Image.Resampling.BOX
) -> tuple[Pixels, Pixels]:
    """The host with a block of `cells` (across, down) each filled with one colour, by default its mean; its mask."""
    across, down = (min(count, int(side / cell)) for count, side in zip(cells, host.shape[1::-1], strict=True))
    width, height = int(across * cell), int(down * cell)
    top, left = int(rng.integers(len(host) - height + 1)), int(rng.integers(host.shape[1] - width + 1))
    place = np.s_[top : top + height, left : left + width]
    colours = Image.fromarray(host[place]).resize((across, down), method)
    result, mask = host.copy(), np.zeros(host.shape[:2], dtype=bool)
    result[place], mask[place] = np.asarray(colours.resize((width, height), Image.Resampling.NEAREST)), True
    return result, mask


def listing(pictures: list[Pixels], rng: Random) -> tuple[Pixels, list[Box]]:
    """Thumbnails in a list or a gallery, each with sharp text beside or under it, and where each lies."""
    paper = tuple(int(value) for value in rng.choice([255, 255, 248, 240, 32, 18, 0]) + np.zeros(3))
    across, gap, size = int(rng.choice([1, 1, 2, 3, 5])), int(rng.integers(8, 40)), int(rng.integers(11, 30))
    height, width = np.max([picture.shape[:2] for picture in pictures], axis=0).tolist()
    beside = across == 1 or (across == 2 and rng.random() < 0.5)
    pitch = (width + gap + beside * 7 * size, height + gap + (not beside) * 2 * size)
    sheet = Image.new(
        "RGB", (gap + min(across, len(pictures)) * pitch[0], gap - (-len(pictures) // across) * pitch[1]), paper
    )
    pen, places, rounded = ImageDraw.Draw(sheet), [], rng.random() < 0.3
    if rng.random() < 0.3:  # a side bar, which no blank line crosses
        pen.rectangle((0, 0, gap // 2, sheet.height), tuple(map(int, rng.integers(256, size=3))))
    for number, picture in enumerate(pictures):
        box = Box(gap + number % across * pitch[0], gap + number // across * pitch[1], picture.shape[1], len(picture))
        outline = Image.new("L", (box.width, box.height))
        ImageDraw.Draw(outline).rounded_rectangle(
            (0, 0, box.width, box.height), rounded * int(rng.integers(4, 14)), 255
        )
        sheet.paste(Image.fromarray(picture), (box.x, box.y), outline)
        corner = (box.x + width + 10, box.y + size) if beside else (box.x, box.y + height + 5)
        words = "".join(rng.choice(list("etaoinshrdluFG12 "), max(11 if beside else 2 * width // size - 2, 3)))
        pen.text(corner, words, (255 * (paper[0] < 128),) * 3, ImageFont.load_default(size))
        places.append(box)
    return np.asarray(sheet), places


def page(panels: list[Pixels], rng: Random) -> tuple[Pixels, list[Box]]:
    """The panels in rows of up to two on plain paper, with margins, bars or a caption, and where each lies."""
    gap = int(rng.integers(4, 30))
    style = rng.choice(["border", "bars", "caption", "page"]) if len(panels) == 1 else "page"
    left, top, right, bottom = {
        "border": rng.integers(4, 120, 2).tolist() * 2,
        "bars": np.roll([0, int(rng.integers(10, 90))] * 2, rng.integers(2)).tolist(),
        "caption": [0, 0, 0, int(rng.integers(30, 70))],
        "page": [*rng.integers(5, 70, 3).tolist(), int(rng.integers(30, 140))],
    }[str(style)]
    across = int(rng.integers(1, 3))
    places, y = [], top
    for start in range(0, len(panels), across):
        x = left
        for panel in panels[start : start + across]:
            places.append(Box(x, y, panel.shape[1], len(panel)))
            x += panel.shape[1] + gap
        y = max(box.y + box.height for box in places) + gap
    paper = int(rng.choice([255, 255, 255, 0, 0, 240, 32]))
    sheet = Image.new("RGB", (max(box.x + box.width for box in places) + right, y - gap + bottom), (paper,) * 3)
    if style in ("caption", "page"):
        size = int(rng.integers(10, 19))
        for line in range(y - gap + 8, sheet.height - size - 4, size + 6)[: rng.integers(1, 5)]:
            words = "".join(rng.choice(list("etaoinshrdluFG12.    "), rng.integers(15, 70)))
            ImageDraw.Draw(sheet).text(
                (left + 4, line), words, (255 * (paper < 128),) * 3, ImageFont.load_default(size)
            )
    for panel, box in zip(panels, places, strict=True):
        sheet.paste(Image.fromarray(panel), (box.x, box.y))
    return np.asarray(sheet), places
