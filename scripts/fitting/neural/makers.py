"""The ways to get examples from a file. Each is given its pixels, its row of the manifest, and one draw's generator."""

from collections.abc import Callable, Iterator

import numpy as np
from corpus.manifest import Entry
from histories import edits, steps
from histories.decoders import with_invented_detail
from histories.geometry import crop
from histories.history import Random

from rmtforensics.measure.samples import CORE
from rmtforensics.plane import Pixels
from rmtforensics.weigh.phase_network import NEURAL, UNTOUCHED

from .examples import Example, measured
from .recipes import RECIPES
from .recoding import halved_and_recoded, recoded
from .saving import SIDES, any_side, saved
from .upscales import any_upscaler, upscaled, varied

Maker = Callable[[Pixels, Entry, Random], Iterator[Example]]

SMALLEST_SCENE = 224  # of those that recipes and upscalers start from
COPIES, COPIES_OF_SLOW = 6, 14  # examples from each upscale that is made here
RECODINGS, DECODINGS = 4, 3  # examples from each draw, since reading a file takes longer than making one
LARGE_SIDES = (512, 768, 1024, 1536)
LARGE_SHARE = 0.1  # of the simulations. A pattern stands out further in more samples, whatever made it
LATENT = ("osediff", "sd-x4", "seedvr", "faithdiff", "pasd")  # their decoder enlarges by 8, whatever the factor


def whole(rgb: Pixels, entry: Entry, rng: Random) -> Iterator[Example]:
    return measured(rgb, *_truth(entry))


def large_as_jpeg(rgb: Pixels, entry: Entry, rng: Random) -> Iterator[Example]:
    piece = _aligned_piece(rgb, int(rng.choice(LARGE_SIDES)), rng)
    return measured(edits.compress(piece, int(rng.choice([90, 90, int(rng.integers(75, 98))]))), *_truth(entry))


def cropped(rgb: Pixels, entry: Entry, rng: Random) -> Iterator[Example]:
    if (piece := crop(rgb, any_side(rng), rng)).size < rgb.size:
        yield from measured(piece, *_truth(entry))


def saved_again(rgb: Pixels, entry: Entry, rng: Random) -> Iterator[Example]:
    label, origin, factor = _truth(entry)
    piece, factor = varied(_aligned_piece(rgb, any_side(rng), rng), factor, rng)
    return measured(saved(piece, rng, 0.12), label, origin, factor)


def by_recipe(rgb: Pixels, entry: Entry, rng: Random) -> Iterator[Example]:
    if min(rgb.shape[:2]) >= SMALLEST_SCENE:
        shares = np.array([share for _, share in RECIPES.values()])
        recipe = list(RECIPES)[rng.choice(len(shares), p=shares / shares.sum())]
        made = recipe(rgb, _simulated_side(rgb, rng), rng)
        yield from measured(saved(made, rng, 0.45), RECIPES[recipe][0], recipe.__name__[1:])


def by_recoding(rgb: Pixels, entry: Entry, rng: Random) -> Iterator[Example]:
    """A network's pictures take the same ways, so that a codec is no evidence against one."""
    label, origin, factor = _truth(entry)
    for _ in range(RECODINGS * (min(rgb.shape[:2]) >= SMALLEST_SCENE)):
        side = any_side(rng)
        if label == NEURAL:
            yield from measured(recoded(_aligned_piece(rgb, side, rng), rng), label, origin, factor)
        elif rng.random() < 0.2:
            yield from measured(halved_and_recoded(_aligned_piece(rgb, 2 * side, rng), rng), label, "recoded")
        else:
            yield from measured(recoded(steps.source(rgb, (side, side), rng, compressed=0), rng), label, "recoded")


def by_decoder(rgb: Pixels, entry: Entry, rng: Random) -> Iterator[Example]:
    """With a camera's texture, which the trained upscalers here never leave, but others do."""
    for _ in range(DECODINGS * (min(rgb.shape[:2]) >= SMALLEST_SCENE)):
        doublings, side = int(rng.choice([0, 1, 2, 3], p=[0.15, 0.1, 0.5, 0.25])), _simulated_side(rgb, rng)
        made = with_invented_detail(steps.source(rgb, (side, side), rng, compressed=0.08), doublings, rng)
        yield from measured(saved(made, rng, 0.6), NEURAL if doublings else UNTOUCHED, "decoder", 2.0**doublings)


def by_upscaler(rgb: Pixels, entry: Entry, rng: Random) -> Iterator[Example]:
    if min(rgb.shape[:2]) >= SMALLEST_SCENE:
        upscaler = any_upscaler(rng)
        made = upscaled(rgb, upscaler, rng)
        yield from measured(made, NEURAL, upscaler.family, upscaler.factor)
        for _ in range((COPIES_OF_SLOW if upscaler.slow else COPIES) - 1):
            piece = crop(made, int(rng.integers(110, SIDES[0])), rng) if rng.random() < 0.15 else made
            piece, factor = varied(piece, upscaler.factor, rng)
            yield from measured(saved(piece, rng, 0.2), NEURAL, upscaler.family, factor)


def _simulated_side(rgb: Pixels, rng: Random) -> int:
    large = min(int(rng.integers(*LARGE_SIDES[::2])), *rgb.shape[:2])
    return large if rng.random() < LARGE_SHARE else any_side(rng)


def _truth(entry: Entry) -> tuple[int, str, float | None]:
    if entry.truth == "ordinary":
        return UNTOUCHED, entry.kind, None
    if entry.truth == "generated":
        return NEURAL, entry.kind, None
    return NEURAL, entry.kind, 8 if entry.kind.lower().startswith(LATENT) else entry.factor


def _aligned_piece(rgb: Pixels, side: int, rng: Random) -> Pixels:
    """With its corner on the file's grid, since people save whole files again more often than crops."""
    top, left = (int(rng.integers(max(length - side, 0) // CORE + 1)) * CORE for length in rgb.shape[:2])
    return rgb[top : top + side, left : left + side]
