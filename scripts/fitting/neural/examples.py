"""A picture as the network sees it, with its class."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from rmtforensics.features.phases import CELLS, LEAST_SAMPLES, phase_features
from rmtforensics.measure.folding import fold_blocks
from rmtforensics.measure.phases import measure_phases
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.samples import SIDE, take_samples
from rmtforensics.measure.spectra import Weights
from rmtforensics.measure.texture import measure_texture
from rmtforensics.plane import Pixels
from rmtforensics.weigh.rows import Rows


@dataclass(frozen=True)
class Example:
    """`origin` is the recipe, or the upscaler's family. A `factor` of None is not known."""

    cells: Pixels = field(repr=False)
    features: Pixels = field(repr=False)
    samples: int
    label: int
    origin: str
    factor: float | None


def measured(rgb: Pixels, label: int, origin: str, factor: float | None = None) -> Iterator[Example]:
    """One example, unless the picture shows too little."""
    picture = Picture.of(rgb[..., 1], 1)
    samples = take_samples(picture, rgb.transpose(2, 0, 1))
    if (count := samples.shape[-1]) >= LEAST_SAMPLES:
        (row,) = _rows(samples, picture).values
        yield Example(row[:CELLS].astype(np.float16), row[CELLS:].copy(), count, label, origin, factor)


@cache
def feature_names() -> tuple[str, ...]:
    samples = np.random.default_rng(0).random((3, SIDE, SIDE, LEAST_SAMPLES), dtype=np.float32)
    return _rows(samples, Picture.of(samples[0, ..., 0], 1)).names


def _rows(samples: Weights, picture: Picture) -> Rows:
    return Rows.of(phase_features(measure_phases(samples), measure_texture(samples), fold_blocks(picture)))
