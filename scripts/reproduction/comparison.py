"""The report's comparison of three detectors on 32×32 blocks of raw files, upscaled by ImageMagick."""

import itertools
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rawpy
from scipy.stats import binomtest, rankdata

from rmtforensics import RmtError, read_plane
from rmtforensics.core.noise import noise_edges
from rmtforensics.dense.kappa_map import kappa_map
from rmtforensics.plane import Floats, Pixels

# This package runs as scripts.reproduction, whereas mypy starts from scripts/, as the other scripts do.
from ..histories.geometry import MAGICK, magick  # type: ignore[import-not-found]
from .baselines import lp_score, svd_score

N, K = 32, 9
THRESHOLD = noise_edges(K / N).upper
REPORT_KERNELS = ("linear", "catmull-rom", "b-spline", "lanczos3")
FACTORS = tuple(step / 20 for step in range(21, 41))
DETECTORS = ("κ", "SVD", "LP")
# Patches are resized side by side instead of whole frames. This side keeps every kernel from reaching a block out of
# the next patch, and, being odd, starts the blocks at different phases.
PATCH = 41
# Patches per row. A multiple of 20 makes every factor give a whole number of pixels.
ACROSS = 20


def develop(path: Path) -> Pixels:
    """One green site of a Bayer file in 8 bits: black level removed, 1% clipped to white, and BT.709 gamma."""
    plane = read_plane(path)
    if not plane.source.raw or "Bayer" not in plane.source.channel:
        raise RmtError(f"it has no Bayer mosaic: its plane is {plane.source.channel}.")
    if plane.source.lossy:
        raise RmtError("it is lossy.")
    if min(plane.pixels.shape) < PATCH:
        raise RmtError(f"its green plane is smaller than {PATCH}×{PATCH}.")
    with path.open("rb") as file, rawpy.imread(file) as raw:
        signal = plane.pixels.astype(np.float32) - raw.black_level_per_channel[1]
    light = np.clip(signal / max(np.percentile(signal, 99), 1), 0, 1)
    return np.round(255 * np.where(light < 0.018, 4.5 * light, 1.099 * light**0.45 - 0.099)).astype(np.uint8)


def pick_patches(plane: Pixels, count: int, rng: np.random.Generator) -> Pixels:
    """The central patch, and `count` − 1 others that do not overlap, without those whose block is flat."""
    rows, columns = (
        sorted(range((size - PATCH) // 2 % PATCH, size - PATCH + 1, PATCH), key=lambda at: abs(2 * at + PATCH - size))
        for size in plane.shape
    )
    centre, *others = itertools.product(rows, columns)
    corners = [centre, *rng.permutation(others)[: count - 1]]
    patches = np.array([plane[y : y + PATCH, x : x + PATCH] for y, x in corners])
    return patches[np.ptp(central(patches), axis=(1, 2)) > 0]


def central(patches: Pixels) -> Pixels:
    first = (PATCH - N) // 2
    return patches[:, first : first + N, first : first + N]


def upscaled_blocks(patches: Pixels, kernel: str, factor: float) -> Pixels:
    """The central block of each patch after upscaling, from one call of ImageMagick."""
    corners = [(index // ACROSS * PATCH, index % ACROSS * PATCH) for index in range(len(patches))]
    sheet = np.zeros((-(-(corners[-1][0] + PATCH) // ACROSS) * ACROSS, ACROSS * PATCH), dtype=np.uint8)
    for (y, x), patch in zip(corners, patches, strict=True):
        sheet[y : y + PATCH, x : x + PATCH] = patch
    height, width = (round(side * factor) for side in sheet.shape)
    layout = f"-limit thread 1 -size {sheet.shape[1]}x{sheet.shape[0]} -depth 8"
    command = f"{layout} gray:- {MAGICK[kernel].format(f'{width}x{height}!')} gray:-".split()
    output = subprocess.run([magick(), *command], input=sheet.tobytes(), capture_output=True, check=True).stdout
    large = np.frombuffer(output, dtype=np.uint8).reshape(height, width)
    starts = np.round((np.array(corners) + PATCH / 2) * factor - N / 2).astype(int)
    return np.array([large[y : y + N, x : x + N] for y, x in starts])


def kappa_score(blocks: Pixels) -> Floats:
    """κ of each block. Where the block is flat or κ undefined it is infinite, so that it never counts as upscaled."""
    strip = kappa_map(np.hstack(list(blocks)), block=N, K=K, stride=N, threads=1)
    return np.where(strip.flat | np.isnan(strip.kappa), np.inf, strip.kappa)[0]


def scores(blocks: Pixels) -> Floats:
    """One row for each of `DETECTORS`."""
    values = blocks.astype(np.float64)
    return np.array([kappa_score(blocks), svd_score(values), lp_score(values)])


def auc(genuine: Floats, upscaled: Floats) -> float:
    """The chance that a genuine block scores above an upscaled one. Ties count half."""
    ranks = rankdata(np.concatenate([genuine, upscaled]))[: len(genuine)]
    return float((ranks.mean() - (len(genuine) + 1) / 2) / len(upscaled))


def compare(paths: list[Path], blocks_per_file: int, seed: int = 0) -> dict[str, Any]:
    """AUC and detection rate for each detector, kernel and factor, and the false alarms, as JSON values.

    As in the report, κ keeps its theoretical threshold. The baselines' thresholds give κ's false-alarm rate on a third
    of the genuine blocks, and their detection rates come from the other two thirds.
    """
    rng = np.random.default_rng(seed)
    files = dict(_usable_files(paths, blocks_per_file, rng))
    if sum(map(len, files.values())) < 3:
        raise RmtError("the comparison needs at least three blocks from lossless Bayer raw files.")
    per_file = {name: scores(central(patches)) for name, patches in files.items()}
    genuine = np.hstack(list(per_file.values()))
    count, alarms = genuine.shape[1], int(np.sum(genuine[0] < THRESHOLD))
    training, testing = np.split(rng.permutation(count), [count // 3])
    limits = np.quantile(genuine[1:, training], alarms / count, axis=1, keepdims=True)

    def flagged(values: Floats) -> list[float]:
        return [float(np.mean(values[0] < THRESHOLD)), *np.mean(values[1:, testing] < limits, axis=1).tolist()]

    patches = np.concatenate(list(files.values()))
    sheets = np.split(patches, range(ACROSS**2, len(patches), ACROSS**2))
    results = []
    for kernel, factor in itertools.product(REPORT_KERNELS, FACTORS):
        upscaled = np.hstack([scores(upscaled_blocks(sheet, kernel, factor)) for sheet in sheets])
        areas = list(map(auc, genuine, upscaled))
        results.append({"kernel": kernel, "factor": factor, "auc": areas, "detected": flagged(upscaled)})
    return {
        "detectors": DETECTORS,
        "blocks": count,
        "false_alarms": flagged(genuine),
        "false_alarm_interval": list(binomtest(alarms, count).proportion_ci()),
        "files": {name: [int(np.sum(each[0] < THRESHOLD)), each.shape[1]] for name, each in per_file.items()},
        "results": results,
    }


def summary(comparison: dict[str, Any]) -> str:
    low, high = comparison["false_alarm_interval"]
    lines = [f"{name}: {alarms} of {count} flagged" for name, (alarms, count) in comparison["files"].items()]
    lines.append(
        f"False alarms of {', '.join(DETECTORS)}: " + ", ".join(f"{x:.2%}" for x in comparison["false_alarms"])
    )
    lines.append(f"For κ: {low:.2%} to {high:.2%} (95%, if the blocks were independent). The report has 1.21%.")
    for kernel, (least, most) in itertools.product((*REPORT_KERNELS, "all"), ((1.05, 1.2), (1.25, 2))):
        rows = [r for r in comparison["results"] if kernel in (r["kernel"], "all") and least <= r["factor"] <= most]
        areas, rates = (np.mean([row[name] for row in rows], axis=0) for name in ("auc", "detected"))
        cells = (f"{name} {area:.3f} {rate:6.1%}" for name, area, rate in zip(DETECTORS, areas, rates, strict=True))
        lines.append(f"{kernel:<12} {least}–{most:<4} AUC and detection rate: {'   '.join(cells)}")
    return "\n".join(lines)


def _usable_files(paths: list[Path], count: int, rng: np.random.Generator) -> Iterator[tuple[str, Pixels]]:
    for path in paths:
        try:
            patches = pick_patches(develop(path), count, rng)
            if not len(patches):
                raise RmtError("every block is flat.")
            yield str(path), patches
        except RmtError as error:
            print(f"skipped {path}: {error}", file=sys.stderr)
