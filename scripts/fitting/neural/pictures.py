"""The pictures that the test is fitted on: neural upscales, interpolated ones, and their look-alikes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from histories import decoders, edits, geometry, graphics, layouts, steps
from histories.geometry import Random, crop, seeded
from histories.scenes import FAMILY_FOLDS, Scene, load, neural_files

from fitting.caching import cached
from rmtforensics.measure.phases import measure_phases
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.samples import take_samples
from rmtforensics.measure.texture import measure_texture
from rmtforensics.plane import Pixels
from rmtforensics.weigh.networks import INTERPOLATED, LEAST_SAMPLES, NEURAL, UNTOUCHED, network_inputs

from .upscales import EMPHASIS, SIDE, upscales

PUBLISHED_SIDE = 388
LATENT = ("osediff", "sd-x4")  # their decoder enlarges by 8, whatever the factor
DECODED = 7  # pictures of each scene from untrained decoders
COPIES = (4, 24)  # of each upscale made here, and of each published one


@dataclass(frozen=True)
class Example:
    """`origin` is the recipe, or the network's family. A `real` one holds a file's own pixels."""

    cells: Pixels = field(repr=False)
    figures: Pixels = field(repr=False)
    label: int
    origin: str
    scene: str
    fold: int
    factor: float = 1.0
    real: bool = False


def _measured(rgb: Pixels, *truth: Any, **options: Any) -> Iterator[Example]:
    """One example, unless the picture shows too little."""
    samples = take_samples(Picture.of(rgb[..., 1], 1), rgb.transpose(2, 0, 1))
    if samples.shape[-1] >= LEAST_SAMPLES:
        cells, figures = network_inputs(measure_phases(samples), measure_texture(samples))
        yield Example(cells.astype(np.float16), figures, *truth, **options)


def _side(rng: Random) -> int:
    """As the upscales come, so that size gives nothing away."""
    return int(rng.choice([SIDE, PUBLISHED_SIDE, rng.integers(110, SIDE), 460], p=[0.48, 0.32, 0.12, 0.08]))


def _saved(rgb: Pixels, rng: Random, lossless: float) -> Pixels:
    """The same for every class."""
    for chance, edit in ((0.04, edits.sharpen), (0.04, edits.tone), (0.02, edits.grain), (0.03, edits.caption)):
        rgb = edit(rgb, rng) if rng.random() < chance else rgb
    rgb = rgb[rng.integers(4) :, rng.integers(4) :] if rng.random() < 0.3 else rgb
    if rng.random() < 0.1:
        rgb = np.dstack([cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY) if rng.random() < 0.6 else rgb[..., 1]] * 3)
    if rng.random() < lossless:
        return rgb
    choice = rng.random()
    if choice < 0.08:
        return edits.compress(rgb, int(rng.integers(60, 98)), "WEBP")
    if choice < 0.095:
        return edits.compress(rgb, int(rng.integers(50, 96)), "AVIF")
    if choice < 0.13:
        return np.dstack(edits.encode_video([rgb], int(rng.integers(12, 26))) * 3)
    quality = int(rng.choice([90, 90, 95, 75, rng.integers(84, 101), rng.integers(84, 101), rng.integers(50, 90)]))
    return edits.compress(rgb, quality, subsampling=str(rng.choice(["4:2:0", "4:2:2", "4:4:4"], p=[0.7, 0.1, 0.2])))


def _shrunk(rgb: Pixels, by: float, rng: Random) -> Pixels:
    return geometry.resize(rgb, round(rgb.shape[1] * by), round(len(rgb) * by), *geometry.RESIZERS[rng.integers(9, 16)])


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
    return _shrunk(steps.jpeg(rgb, rng) if rng.random() < 0.7 else rgb, by, rng)


def _processed(scene: Pixels, side: int, rng: Random) -> Pixels:
    """Smooth, with crisp edges, as a phone or a retoucher leaves it."""
    rgb = (edits.denoise, edits.blur, edits.pyramid)[rng.choice(3, p=[0.6, 0.2, 0.2])](_cut(scene, side, rng), rng)
    return edits.sharpen(rgb, rng) if rng.random() < 0.5 else rgb


def _demosaiced(scene: Pixels, side: int, rng: Random) -> Pixels:
    rgb = edits.demosaic(_cut(scene, side, rng), rng)
    rgb = edits.denoise(rgb, rng) if rng.random() < 0.25 else rgb
    return edits.sharpen(rgb, rng) if rng.random() < 0.4 else rgb


def _drawn(scene: Pixels, side: int, rng: Random) -> Pixels:
    if rng.random() < 0.5:
        return graphics.illustration(scene, side, rng)
    rgb = graphics.draw(str(rng.choice(graphics.KINDS + graphics.LOOK_ALIKES)), crop(scene, graphics.SIDE, rng), rng)
    return crop(_shrunk(rgb, rng.uniform(0.5, 0.95), rng) if rng.random() < 0.25 else rgb, side, rng)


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
    weights = layouts.opacity(
        *np.minimum(patch.shape[:2], host.shape[:2]), rng, irregular=rng.random() < 0.5, feathered=True
    )
    return layouts.paste(host, patch, weights, rng)[0]


def _turned(scene: Pixels, side: int, rng: Random) -> Pixels:
    return steps.turned(scene, (side, side), 1, steps.any_angle(rng), rng)[0]


# Each recipe's class, and how many pictures it makes of a scene.
RECIPES: dict[Callable[[Pixels, int, Random], Pixels], tuple[int, float]] = {
    _cut: (UNTOUCHED, 9),
    _reduced: (UNTOUCHED, 7),
    _halved: (UNTOUCHED, 3),
    _processed: (UNTOUCHED, 5),
    _demosaiced: (UNTOUCHED, 3),
    _drawn: (UNTOUCHED, 2.5),
    _turned: (UNTOUCHED, 0.6),
    _interpolated: (INTERPOLATED, 6),
    _pasted: (INTERPOLATED, 1.5),
}


def of_scene(scene: Scene, seed: int, cache: Path) -> list[Example]:
    name = f"{scene.kind}-{scene.path.name}-{seed}"
    made = cached(cache / f"phases-{name}", lambda: list(_of_scene(scene, seed, cache)))
    return made + cached(cache / f"decoded-{name}", lambda: list(_decoded(scene, seed)))


def _decoded(scene: Scene, seed: int) -> Iterator[Example]:
    """With a camera's texture, which the trained networks here never leave, but others do."""
    rng, rgb = seeded(scene.path.name, seed, "decoded"), load(scene.path)
    for _ in range(int(DECODED * EMPHASIS.get(scene.kind, 1) + rng.random())):
        doublings = int(rng.choice([0, 1, 2, 3], p=[0.15, 0.1, 0.5, 0.25]))
        made = _saved(decoders.with_invented_detail(_cut(rgb, _side(rng), rng), doublings, rng), rng, 0.65)
        factor = 2.0**doublings
        yield from _measured(made, NEURAL if doublings else UNTOUCHED, "decoder", scene.path.name, scene.fold, factor)


def _of_scene(scene: Scene, seed: int, cache: Path) -> Iterator[Example]:
    cv2.setNumThreads(1)
    rng, rgb, where = seeded(scene.path.name, seed, "examples"), load(scene.path), (scene.path.name, scene.fold)
    yield from _measured(rgb, UNTOUCHED, scene.kind, *where, real=True)
    for _ in range(int(np.clip(rgb.size / 2 / PUBLISHED_SIDE**2, 3, 14))):
        yield from _measured(crop(rgb, _side(rng), rng), UNTOUCHED, scene.kind, *where, real=True)
    for recipe, (label, count) in RECIPES.items():
        for _ in range(int(count * max(EMPHASIS.get(scene.kind, 1), 0.8) + rng.random())):
            yield from _measured(_saved(recipe(rgb, _side(rng), rng), rng, 0.45), label, recipe.__name__[1:], *where)
    for upscale in upscales(scene, seed, cache):
        for copy in range(COPIES[0]):
            made, factor = _later(upscale.rgb, upscale.factor, rng) if copy else (upscale.rgb, upscale.factor)
            yield from _measured(_saved(made, rng, 0.27 if copy else 1), NEURAL, upscale.family, *where, factor)


def _later(rgb: Pixels, factor: float, rng: Random) -> tuple[Pixels, float]:
    """Some are cropped, and some reduced: programs offer ×2 and ×3 that way."""
    choice = rng.random()
    if choice < 0.1:
        by = float(rng.choice([0.5, 0.75, rng.uniform(0.6, 0.95)])) if factor >= 4 else rng.uniform(0.7, 0.95)
        return _shrunk(rgb, by, rng), factor * by
    return crop(rgb, int(rng.integers(110, SIDE)), rng) if choice < 0.25 else rgb, factor


def published(corpus: Path, seed: int, cache: Path) -> list[Example]:
    """Other people's upscales. Each family lies in one fold."""
    return cached(cache / f"phases-published-{seed}", lambda: list(_published(corpus, seed)))


def _published(corpus: Path, seed: int) -> Iterator[Example]:
    for path, factor in neural_files(corpus):
        rng, rgb, family = seeded(path.name, seed), load(path), path.parent.name
        about = (NEURAL, family, path.name, FAMILY_FOLDS[family])
        factor = 0.0 if family in LATENT else factor
        yield from _measured(rgb, *about, factor, real=True)
        # The files of one family in one scene say much the same.
        for _ in range(COPIES[1] // (4 if "a4k-bird" in path.name else 1)):
            made, by = _later(crop(rgb, _side(rng), rng), factor, rng)
            yield from _measured(_saved(made, rng, 0.4), *about, by)
