"""Pictures that repeat without ever having been resampled: text, tables, charts and patterns."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rmtforensics.plane import Pixels

SIDE = 384
KINDS = (
    "text",
    "terminal",
    "table",
    "chart",
    "checks",
    "stripes",
    "dots",
    "dither",
    "fence",
    "tiles",
    "gradient",
    "code",
)
LOOK_ALIKES = ("halftone", "fabric", "screen", "facade", "noise")


def draw(kind: str, photo: Pixels, rng: np.random.Generator) -> Pixels:
    """One picture of `kind`. Some kinds lay their pattern over `photo`."""
    y, x = np.mgrid[:SIDE, :SIDE]
    period = int(rng.integers(2, 17))
    grey = np.resize(photo[:, :SIDE, 1], (SIDE, min(SIDE, photo.shape[1]))).astype(float)
    grey = np.pad(grey, ((0, 0), (0, SIDE - grey.shape[1])), mode="reflect")
    match kind:
        case "checks":
            values = 40 + 170 * ((x // period + y // period) % 2)
        case "code":
            values = 255 * rng.integers(2, size=(SIDE, SIDE))[y // (period + 2), x // (period + 2)]
        case "stripes":
            turn = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)])
            wave = np.sin(2 * np.pi * (x * np.cos(turn) + y * np.sin(turn)) / rng.uniform(2.5, 16))
            values = 128 + 90 * wave + rng.normal(0, rng.choice([0, 2]), x.shape)
        case "dots":
            pitch = rng.uniform(3, 10)
            values = 255 * (grey > 128 + 64 * (np.cos(2 * np.pi * x / pitch) + np.cos(2 * np.pi * y / pitch)))
        case "dither":
            values = 51 * np.floor(grey / 51 + np.array([[0, 2], [3, 1]])[y % 2, x % 2] / 4)
        case "fence":
            pitch = rng.uniform(2.5, 14)
            values = grey * (0.7 + 0.15 * np.cos(2 * np.pi * x / pitch) + 0.15 * np.cos(2 * np.pi * y / pitch))
        case "tiles":
            values = grey[100 + y % (2 * period), 100 + x % (2 * period)]
        case "gradient":
            values = rng.uniform(0, 60) + x * rng.choice([0.25, 1 / 3, 0.5]) + y * rng.choice([0, 0.25, 0.5])
        case "noise":
            values = rng.normal(128, rng.uniform(1, 60), x.shape)
        case "halftone" | "fabric" | "screen" | "facade":
            values = _photographed(kind, grey, rng)
        case _:
            return _page(kind, period, rng)
    return np.repeat(np.clip(np.rint(values), 0, 255).astype(np.uint8)[..., None], 3, axis=2)


def _photographed(kind: str, grey: Pixels, rng: np.random.Generator) -> Pixels:
    """A regular structure at some angle that carries the picture, as a lens and a sensor would record it."""
    fine = cv2.resize(grey.astype(np.float32), None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    y, x = np.mgrid[: 2 * SIDE, : 2 * SIDE].astype(np.float32) / 2
    turn = float(rng.choice([0, rng.normal(0, 0.03), np.pi / 4, np.pi / 12, rng.uniform(0, np.pi)]))
    pitch = float(rng.uniform(*{"facade": (6, 24), "screen": (1.8, 6)}.get(kind, (2.5, 10))))
    depth = 1 + float(rng.choice([0, rng.normal(0, 1e-4)])) * y
    cos, sin = float(np.cos(turn)), float(np.sin(turn))
    u, v = (x * cos + y * sin) / pitch / depth, (y * cos - x * sin) / pitch / depth
    cells = rng.random((64, 64), dtype=np.float32)[u.astype(int) % 64, v.astype(int) % 64]
    match kind:
        case "halftone":
            values = 30 + 200 * (fine > 128 + 64 * (np.cos(2 * np.pi * u) + np.cos(2 * np.pi * v)))
        case "fabric":
            over = (np.floor(u) + np.floor(v)) % rng.integers(2, 4) == 0
            values = fine * (0.4 + (0.4 + 0.2 * cells) * np.abs(np.sin(np.pi * np.where(over, u, v))))
        case "screen":
            values = fine * (0.3 + 0.7 * (u % 1 < rng.uniform(0.3, 0.8)) * (v % 1 < 0.85))
        case _:
            values = np.where(
                (u % 1 < 0.7) & (v % 1 < rng.uniform(0.4, 0.8)), 0.4 * fine + 90 * cells, 100 + 0.4 * fine
            )
    seen = cv2.GaussianBlur(values.astype(np.float32), (0, 0), rng.uniform(0.6, 2))[::2, ::2]
    return seen + rng.normal(0, rng.uniform(0.5, 4), seen.shape)


def _page(kind: str, period: int, rng: np.random.Generator) -> Pixels:
    paper, ink = ("#1e1e1e", "#c8dcc8") if kind == "terminal" else ("white", "#202020")
    page = Image.new("RGB", (SIDE, SIDE), paper)
    pen = ImageDraw.Draw(page)
    size = int(rng.integers(9, 18))
    font = ImageFont.load_default_imagefont() if kind == "terminal" else ImageFont.load_default(size)
    if kind in ("table", "chart"):
        for place in range(0, SIDE, period + 4):
            pen.line([(place, 0), (place, SIDE)], "#b0b0b0")
            pen.line([(0, place), (SIDE, place)], "#b0b0b0")
    if kind == "chart":
        for left in range(0, SIDE, 2 * period + 8):
            pen.rectangle([left, int(rng.integers(SIDE)), left + period + 4, SIDE], "#3070b0")
    else:
        for top in range(2, SIDE, size + 4):
            pen.text((3, top), "".join(rng.choice(list("etaoinshrdlucmfw0123   "), 90)), ink, font)
    return np.asarray(page)


def on_grid(rng: np.random.Generator) -> Pixels:
    """A wiring diagram, a chart or a map of cells, on a grid whose pitch need not be a whole number of pixels."""
    width, height = map(int, rng.integers(200, 640, 2))
    pitch = np.exp(rng.uniform(np.log(3), np.log(32)))
    pitch = np.round(pitch) if rng.random() < 0.25 else pitch
    pitches, start = (
        np.array([pitch, pitch * (1 if rng.random() < 0.75 else rng.uniform(0.6, 1.6))]),
        rng.uniform(0, 9, 2),
    )
    fine = int(rng.choice([1, 1, 3]))  # drawn this many times larger and reduced, which smooths the lines
    dark = rng.random() < 0.25
    paper = rng.uniform(0, 40, 3) if dark else rng.uniform(235, 275, 3).clip(0, 255)
    sheet = Image.new("RGB", (width * fine, height * fine), tuple(map(int, paper)))
    pen, counts = ImageDraw.Draw(sheet), ((width, height) / pitches).astype(int) + 1

    def at(*node: float) -> tuple[int, int]:
        x, y = (start + pitches * node) * fine
        return int(x), int(y)

    def ink(contrast: float) -> tuple[int, ...]:
        return tuple(map(int, paper + contrast * (rng.uniform(0, 130, 3) + 125 * dark - paper)))

    style, faint, bold = rng.choice(["lines", "lines", "lines", "dots", "none"]), ink(rng.uniform(0.04, 0.5)), ink(1)
    for x in range(counts[0] * (style == "lines")):
        pen.line([at(x, -3), at(x, counts[1])], faint, fine)
    for y in range(counts[1] * (style != "none")):
        if style == "lines":
            pen.line([at(-3, y), at(counts[0], y)], faint, fine)
        for left, top in (at(x, y) for x in range(counts[0] * (style == "dots"))):
            pen.rectangle([left, top, left + fine - 1, top + fine - 1], faint)
    thick, font = fine * int(rng.choice([1, 1, 2])), ImageFont.load_default(fine * int(rng.integers(8, 14)))
    shares = rng.dirichlet([3, 0.7, 0.5, 0.5, 0.3])
    for thing in rng.choice(["wire", "box", "cell", "text", "ring"], int(rng.integers(10, 200)), p=shares):
        node, sides = rng.integers(counts), rng.integers(1, 12, 2)
        if thing == "wire":
            pen.line([at(*node), at(*node + sides * rng.permutation([0, 1]))], bold, thick)
        elif thing == "box":
            pen.rectangle([at(*node), at(*node + sides)], None, bold, thick)
        elif thing == "cell":
            pen.rectangle([at(*node), at(*node + 1 + sides // 5)], ink(rng.random()))
        elif thing == "ring":
            pen.ellipse([at(*node), at(*node + 1)], None, bold, thick)
        else:
            pen.text(at(*node), "".join(rng.choice(list("RCUVGND0123"), sides[0])), bold, font)
    return np.asarray(sheet.reduce(fine))


def chart_of_cells(rng: np.random.Generator) -> Pixels:
    """Values that are unrelated, smooth or few, in cells of any pitch, with labels beside them."""
    pitch, counts = np.exp(rng.uniform(np.log(4), np.log(36))), rng.integers(6, 24, 2)
    values = cv2.GaussianBlur(rng.random(counts) ** rng.choice([1, 1, 6]), (0, 0), rng.choice([0.01, 0.01, 0.7, 2]))
    values = (values - values.min()) / np.ptp(values)
    values = np.floor(values * (levels := rng.choice([3, 6, 255, 255]))) / levels
    colours = cv2.applyColorMap(np.rint(255 * values).astype(np.uint8), int(rng.integers(21)))
    height, width = np.minimum(counts * (np.round(pitch) if rng.random() < 0.4 else pitch), 480).astype(int).tolist()
    left, top, right, bottom = rng.integers(20, 110, 4).tolist()
    paper = int(rng.choice([255, 255, 240, 30]))
    sheet = Image.new("RGB", (left + width + right, top + height + bottom), (paper,) * 3)
    sheet.paste(Image.fromarray(colours).resize((width, height), Image.Resampling.NEAREST), (left, top))
    pen, font, ink = ImageDraw.Draw(sheet), ImageFont.load_default(int(rng.integers(9, 14))), (255 * (paper < 128),) * 3
    pen.rectangle((left - 1, top - 1, left + width, top + height), None, ink, int(rng.integers(2)))
    for at in range(0, max(width, height), int(rng.integers(24, 60))):
        pen.text((left + min(at, width), top + height + 5), str(at), ink, font)
        pen.text((2, top + min(at, height)), str(at), ink, font)
    return np.asarray(sheet)


def icon(rng: np.random.Generator) -> Pixels:
    """A few strokes, repeated around the middle. So few edges agree with almost any grid."""
    side, fine, spokes = int(rng.integers(36, 130)), int(rng.choice([1, 4, 4])), int(rng.choice([1, 2, 4, 8, 12]))
    sheet = Image.new("L", (side * fine,) * 2, int(rng.integers(225, 256)))
    pen, middle = ImageDraw.Draw(sheet), side * fine / 2
    pen.ellipse([(0, 0), sheet.size], int(rng.integers(200, 256)))
    for _ in range(rng.integers(1, 5)):
        ends = rng.uniform(0.1, 0.9, 2) * middle * np.exp(0.5j * np.pi * rng.integers(2, size=2))
        shade, thickness = int(rng.integers(120)), int(fine * rng.uniform(1, 4))
        for turned in ends * np.exp(2j * np.pi * np.arange(spokes) / spokes)[:, None] + middle * (1 + 1j):
            pen.line([(end.real, end.imag) for end in turned], shade, thickness)
    return np.asarray(sheet.reduce(fine).convert("RGB"))


def comic(photo: Pixels, rng: np.random.Generator) -> Pixels:
    """Outlines traced from a photograph at twice its size, and a screen of dots or lines in some of their shapes."""
    soft = cv2.GaussianBlur(cv2.resize(photo[..., 1], None, fx=2, fy=2), (0, 0), rng.uniform(3, 9))
    shades = np.digitize(soft, np.quantile(soft, np.sort(rng.random(4)))).astype(np.uint8)
    y, x = np.indices(shades.shape, dtype=np.float32)
    sheet = np.full(shades.shape, 255, dtype=np.uint8)
    pitch, turn = rng.uniform(4, 12), rng.choice([np.pi / 4, np.pi / 4, 0, rng.uniform(0, np.pi)])
    for shade in rng.permutation(5)[: rng.integers(1, 4)]:
        pitch *= 1 if rng.random() < 0.6 else rng.uniform(0.8, 1.3)
        u, v = (np.cos(2 * np.pi * (x * np.cos(by) + y * np.sin(by)) / pitch) for by in (turn, turn + np.pi / 2))
        level = rng.uniform(-0.5, 1.4) + rng.choice([0, 1 / 400]) * (y - y.mean())
        sheet[(shades == shade) & (u + v * (rng.random() < 0.85) > level)] = 0
    sheet[cv2.morphologyEx(shades, cv2.MORPH_GRADIENT, np.ones((3, 3))) > 0] = 0
    return np.dstack([sheet] * 3)


def illustration(photo: Pixels, side: int, rng: np.random.Generator) -> Pixels:
    """Smooth shades and crisp outlines, as networks leave them, but drawn large and reduced to smooth the edges."""
    large = 2 * side
    if rng.random() < 0.5:  # traced from the photograph
        soft = cv2.GaussianBlur(
            cv2.resize(photo[:side, :side], (large, large)).astype(np.float32), (0, 0), rng.uniform(2, 7)
        )
        step = rng.uniform(15, 60)
        shades = np.floor(soft[..., 1] / step)
        sheet = rng.uniform(0, 0.6) * (soft - soft[..., 1:2]) + step * (shades[..., None] + 0.5)
        sheet *= 1 - rng.uniform(0, 1) * (cv2.morphologyEx(shades, cv2.MORPH_GRADIENT, np.ones((3, 3))) > 0)[..., None]
    else:
        ramp = np.linspace(-1, 1, large, dtype=np.float32)
        sheet = np.zeros((large, large, 3), dtype=np.float32)
        for number in range(rng.integers(6, 30)):
            angles = np.linspace(0, 2 * np.pi, int(rng.choice([4, 6, 120])))
            radii = rng.uniform(20, side) * (1 + 0.3 * np.cos(rng.integers(2, 6) * angles + rng.uniform(0, 7)))
            corners = (rng.uniform(0, large, 2) + radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]).astype(
                np.int32
            )
            inside = cv2.fillPoly(np.full((large, large), number == 0, dtype=np.uint8), [corners], 1) > 0
            y, x = np.nonzero(inside)
            slopes = rng.normal(0, 40, (2, 3)) * rng.integers(2)
            sheet[inside] = rng.uniform(30, 240, 3) + np.c_[ramp[y], ramp[x]] @ slopes
            if rng.random() < 0.6:
                cv2.polylines(sheet, [corners], True, rng.uniform(0, 90, 3).tolist(), int(rng.integers(1, 7)))
    sheet = cv2.GaussianBlur(sheet.astype(np.float32), (0, 0), rng.uniform(0.3, 1.5))
    return np.rint(cv2.resize(sheet, (side, side), interpolation=cv2.INTER_AREA)).clip(0, 255).astype(np.uint8)
