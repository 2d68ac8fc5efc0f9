"""The groups of cases: what each is made from, how, and how many it has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from histories import edits, graphics
from histories.geometry import RESIZERS
from histories.history import Random

from .look_alikes import drop_rows, graphic, grid_drawing, interlaced_pan, jpeg2000
from .pages import in_browser, margin, on_screenshot, panelled, sometimes_on_a_page, thumbnails, with_and_without_margin
from .parts import forgery, pixelated, spliced, swapped
from .resizings import compressed_kernel, logo, pixel_art, reduced, stairs, there_and_back
from .samples import (
    Edit,
    Sample,
    any_factor,
    any_filter,
    as_it_is,
    clip,
    deepen,
    downscale,
    edited,
    halved,
    jpeg,
    noisy,
    other_codec,
    saved_again,
    straightened,
    stretched,
    tilted,
    turned,
    upscaled,
)
from .sources import SIDE

SIZES = (32, 48, 64, 96, 128, 192, 256)
EXACT_FACTORS = (2, 3, 4, 1.5, 4 / 3)


@dataclass(frozen=True)
class Group:
    """`count` cases. The recipe takes a scene from each of the `sources`, and a generator."""

    count: int
    recipe: Callable[..., Sample]
    sources: tuple[str, ...] = ("photos",)


def _at_quality(quality: int) -> Edit:
    return partial(jpeg, qualities=(quality,))


def _exact_factor(rng: Random) -> float:
    return float(rng.choice(EXACT_FACTORS))


_CAMERA, _FIELD = ("camera",), ("field",)
_DEEP = [resizer for resizer in RESIZERS if resizer[0] != "pillow"]
_REPORT = [resizer for resizer in RESIZERS if resizer[1] in ("linear", "catmull-rom", "b-spline", "lanczos3")]

# The groups of published files, by their truth in the manifest. "field" is ordinary files, as they are met in use.
PUBLISHED = {
    "field": "ordinary",
    "doubtful": "doubtful",
    "enlarged": "enlarged",
    "part-enlarged": "part-enlarged",
    "neural": "neural",
    "neural-jpeg90": "neural",
    "neural-halved": "neural",
    "generated": "generated",
    "generated-jpeg90": "generated",
}
AFTERWARDS = {"neural-jpeg90": saved_again, "neural-halved": halved, "generated-jpeg90": saved_again}
FORGERIES = ("forgery-enlarged", "forgery-turned", "forgery-control")
MADE = {
    "blurred": Group(20, edited(edits.blur)),
    "denoised": Group(20, edited(edits.denoise)),
    "sharpened": Group(20, edited(edits.sharpen)),
    "downscaled": Group(42, edited(downscale)),
    "photo-jpeg": Group(28, edited(partial(jpeg, qualities=(95, 90, 75, 50)))),
    "filtered-jpeg": Group(20, edited(any_filter, jpeg)),
    "downscaled-jpeg": Group(36, edited(downscale, jpeg)),
    "camera-crop": Group(12, edited(side=SIDE), _CAMERA),
    "camera-downscaled": Group(12, edited(downscale), _CAMERA),
    "camera-downscaled-jpeg": Group(12, edited(downscale, jpeg), _CAMERA),
    "jpeg-downscaled-jpeg": Group(28, edited(jpeg, downscale, jpeg)),
    "poor-jpeg": Group(20, edited(partial(jpeg, qualities=(10, 20, 35)))),
    "jpeg-downscaled": Group(42, edited(partial(jpeg, qualities=(85, 75, 50)), downscale)),
    "webp-avif": Group(28, edited(other_codec)),
    "graphics": Group(28, graphic),
    "look-alikes": Group(28, partial(graphic, kinds=graphics.LOOK_ALIKES)),
    "jpeg-in-browser": Group(36, edited(in_browser, sometimes_on_a_page)),
    "field-downscaled": Group(40, edited(downscale), _FIELD),
    "video": Group(20, partial(clip, factor=1)),
    "browser-margin": Group(112, edited(in_browser, margin)),
    **{f"jpeg2000-{name}": Group(36, partial(jpeg2000, container=name)) for name in ("jp2", "pdf", "png")},
    "grid-drawing": Group(60, grid_drawing, ()),
    "dropped-rows": Group(60, edited(drop_rows, side=512)),
    "interlaced": Group(40, interlaced_pan),
    "margin-real": Group(40, with_and_without_margin(edited(side=512)), _FIELD),
    "margin-reduced": Group(25, with_and_without_margin(edited(jpeg, downscale, side=512))),
    "margin-enlarged": Group(15, with_and_without_margin(upscaled(side=320))),
    "margin-enlarged-jpeg": Group(15, with_and_without_margin(upscaled(side=320, after=jpeg))),
    "thumbnails": Group(40, thumbnails),
    "on-screenshot": Group(40, on_screenshot, ("screens", "photos")),
    "up": Group(168, upscaled()),
    **{f"up-jpeg{quality}": Group(112, upscaled(after=_at_quality(quality))) for quality in (95, 90, 75)},
    "up-exact": Group(28, upscaled(_exact_factor)),
    "up-exact-jpeg90": Group(20, upscaled(_exact_factor, after=_at_quality(90))),
    "up-large": Group(20, upscaled(partial(any_factor, low=4, high=10))),
    "up-slight": Group(20, upscaled(partial(any_factor, low=1.01, high=1.05))),
    "up-unequal": Group(14, partial(stretched, one_axis=False)),
    "up-one-axis": Group(14, partial(stretched, one_axis=True)),
    "up-16-bit": Group(14, upscaled(before=deepen, resizers=_DEEP)),
    "up-from-jpeg": Group(14, upscaled(before=jpeg)),
    "up-from-camera": Group(12, upscaled(), _CAMERA),
    "up-camera-jpeg90": Group(24, upscaled(after=_at_quality(90)), _CAMERA),
    "up-between-jpegs": Group(20, upscaled(before=jpeg, after=_at_quality(90))),
    "up-sharpened": Group(14, upscaled(after=edits.sharpen)),
    "up-noisy": Group(14, upscaled(after=noisy)),
    "up-webp-avif": Group(20, upscaled(after=other_codec)),
    "up-grain": Group(28, upscaled(after=edits.grain)),
    "up-dither": Group(20, upscaled(after=edits.dither)),
    "up-linear-light": Group(14, upscaled(resizers=[("magick", "linear-light")])),
    "up-straightened": Group(20, straightened),
    "up-perspective": Group(14, tilted),
    "up-video": Group(20, clip),
    "up-field": Group(55, upscaled(), _FIELD),
    "up-field-jpeg": Group(55, upscaled(after=jpeg), _FIELD),
    "up-stairs": Group(56, stairs),
    "up-then-reduced": Group(40, there_and_back),
    "up-logo": Group(40, partial(logo, enlarged=True), ()),
    "up-pixel-art": Group(28, pixel_art),
    "logo": Group(40, partial(logo, enlarged=False), ()),
    "reduced": Group(112, reduced),
    "reduced-jpeg": Group(56, partial(reduced, after=True)),
    "reduced-plain": Group(56, partial(reduced, before=False)),
    "compressed-kernel": Group(84, compressed_kernel),
    "turned": Group(56, turned),
    "turned-jpeg90": Group(56, partial(turned, quality=90)),
    "turned-jpeg75": Group(36, partial(turned, quality=75)),
    "only-turned": Group(36, partial(turned, enlarged=False)),
    "panel": Group(36, panelled),
    "interval": Group(36, upscaled(lambda rng: rng.uniform(1.05, 2), side=128, resizers=_REPORT)),
    "patch": Group(84, spliced),
    "patch-feathered": Group(20, partial(spliced, feathered=True)),
    "patch-jpeg95": Group(20, partial(spliced, quality=95)),
    "patch-jpeg90": Group(56, partial(spliced, quality=90)),
    "patch-small": Group(20, partial(spliced, sides=(48, 97))),
    "patch-one-axis": Group(20, partial(spliced, kind="one-axis")),
    "patch-in-enlarged": Group(20, partial(spliced, kind="in-enlarged")),
    "patch-pixelated": Group(56, pixelated),
    "patch-pixelated-any": Group(28, partial(pixelated, cells=(4, 32))),
    "patch-pixelated-jpeg90": Group(28, partial(pixelated, quality=90)),
    "patch-soft": Group(56, swapped, ("photos", "donors")),
    "patch-soft-jpeg85": Group(84, partial(swapped, quality=85), ("photos", "donors")),
    "patch-turned": Group(56, partial(spliced, kind="turned")),
    "patch-turned-jpeg90": Group(28, partial(spliced, kind="turned", quality=90)),
    "patch-only-turned": Group(28, partial(spliced, kind="only-turned")),
}
for _side in SIZES:
    MADE[f"size{_side}"] = Group(20, upscaled(side=_side))
    MADE[f"size{_side}-jpeg90"] = Group(20, upscaled(side=_side, after=_at_quality(90)))
    MADE[f"size{_side}-photo"] = Group(20, edited(side=_side))
    MADE[f"size{_side}-camera"] = Group(12, edited(side=_side), _CAMERA)

RECIPES: dict[str, Callable[..., Sample]] = {
    **{name: AFTERWARDS.get(name, as_it_is) for name in PUBLISHED},
    **{name: group.recipe for name, group in MADE.items()},
}
RECIPES.update(dict.fromkeys(FORGERIES, forgery))
