"""Results with every part filled in, and ways to read a figure."""

from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from rmtforensics.results import Factor, KernelScore, Periodicity, Region, Size

SAMPLES = Path(__file__).parents[2] / "sample_images"


def noise(height=96, width=128):
    return np.random.default_rng(0).integers(0, 256, (height, width), dtype=np.uint8)


def periodicity(axis, factor=None):
    factors = np.sort(1 / (1 - np.linspace(0.02, 0.875, 1500)))
    strength = np.random.default_rng(ord(axis)).exponential(size=factors.size)
    if factor:
        strength[np.abs(factors - factor).argmin()] = 2e4
    return Periodicity(axis=axis, factors=factors, strength=strength, threshold=18.0)


def found(result, x=1.5, y=1.5):
    """A detection or estimate as it is when the factor and kernel were found."""
    curves = (periodicity("x", x), periodicity("y", y))
    result = replace(result, factor=Factor(x, y, 0.001, 0.001), kernel="catmull-rom", periodicity=curves)
    if not hasattr(result, "kernels"):
        return replace(result, verdict="upscaled", significance=41.5)
    scores = {"catmull-rom": 1.02, "keys-0.75": 2.4, "mitchell": 7.9, "lanczos3": 31.0, "linear": 250.0}
    kernels = tuple(KernelScore(*pair) for pair in scores.items())
    return replace(result, kernels=kernels, residual=1.02, original_size=Size(256, 256))


def disc(x, y, side, factor=None):
    rows, columns = np.ogrid[:side, :side]
    mask = np.hypot(rows - (side - 1) / 2, columns - (side - 1) / 2) <= side / 2
    return Region(x=x, y=y, width=side, height=side, area=int(mask.sum()), factor=factor, mask=mask)


def render(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3]


def words(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


class Page(HTMLParser):
    """The text of an HTML page with its spaces evened out, and its attributes."""

    def __init__(self, html):
        super().__init__()
        self._parts, self._attributes = [], []
        self.feed(html)
        self.text = " ".join("".join(self._parts).split())

    def handle_starttag(self, tag, attrs):
        self._attributes += attrs

    def handle_data(self, data):
        self._parts.append(data)

    def values(self, attribute):
        return [value for name, value in self._attributes if name == attribute]
