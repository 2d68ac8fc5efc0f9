"""Photographs in which a part was resampled."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from histories import edits, geometry, layouts
from histories.geometry import crop
from histories.history import Random
from histories.scenes import load

from .samples import PHOTO_SIDE, Sample, any_factor, any_turn, either_way, enlarge
from .sources import SIDE


def spliced(
    scene: Path,
    rng: Random,
    *,
    feathered: bool = False,
    quality: int | None = None,
    sides: tuple[int, int] = (96, 193),
    kind: str = "enlarged",
) -> Sample:
    """A patch, resampled from elsewhere in the same photograph and pasted anywhere."""
    host = crop(load(scene), PHOTO_SIDE, rng)
    height, width = map(int, rng.integers(*sides, 2))
    if kind in ("turned", "only-turned"):
        patch = any_turn(host, rng, max(height, width), enlarged=kind == "turned")
    else:
        factor = any_factor(rng)
        factors = either_way(factor, 1.0, rng) if kind == "one-axis" else (factor, factor)
        patch = enlarge(host, rng, factors, max(height, width))
    if kind == "in-enlarged":
        host = np.asarray(enlarge(host, rng, (any_factor(rng, 1.1, 2),) * 2, 448).image)
    weights = layouts.opacity(height, width, rng, irregular=feathered, feathered=feathered)
    rgb, mask = layouts.paste(host, np.asarray(patch.image), weights, rng)
    return replace(patch, image=edits.compress(rgb, quality) if quality else rgb, mask=mask)


def swapped(scene: Path, other: Path, rng: Random, *, quality: int | None = None) -> Sample:
    """As a face swap ends: another photograph at 128 pixels, a little soft, enlarged, turned and feathered."""
    host, whole = crop(load(scene), SIDE, rng), crop(load(other), min(*load(other).shape[:2], 500), rng)
    face = cv2.GaussianBlur(geometry.resize(whole, 128, 128, "opencv", "area"), (0, 0), rng.uniform(0.3, 0.7))
    factor, angle = rng.uniform(1.3, 2.4), rng.uniform(-12, 12)
    side = int(128 * factor)
    patch = geometry.turn(face, angle, rng, factor, (side, side))
    rgb, mask = layouts.paste(host, patch, layouts.oval(side, rng), rng)
    return Sample(edits.compress(rgb, quality) if quality else rgb, (factor, factor), mask=mask, angle=angle)


def pixelated(scene: Path, rng: Random, *, cells: tuple[int, int] = (6, 20), quality: int | None = None) -> Sample:
    """From 8 to 14 cells each way."""
    cell = int(rng.integers(cells[0], cells[1] + 1))
    across, down = rng.integers(8, 15, 2)
    rgb, mask = layouts.pixelate(crop(load(scene), 512, rng), cell, (across, down), rng)
    return Sample(edits.compress(rgb, quality) if quality else rgb, (cell, cell), "nearest", mask=mask)


def forged_factor(forged: Path) -> float | None:
    """Ardizzone, Bruno and Mazzola's names hold the truth: im01_s1.5 was scaled, and im01_r30 turned."""
    change = forged.stem.partition("_")[2]
    return float(change[1:]) if change.startswith("s") and float(change[1:]) > 1 else None


def forgery(forged: Path, original: Path, rng: Random) -> Sample:
    """The part is where the file differs from its original."""
    mask = (load(forged) != load(original)).any(axis=2)
    return Sample(forged, mask=mask if mask.any() else None)
