"""Histories in which the whole picture was enlarged or rotated."""

from dataclasses import replace

import numpy as np

from rmtforensics.evidence.truth import TrueGrid
from rmtforensics.plane import Pixels

from . import decoders, edits, geometry, graphics, layouts, steps
from .geometry import any_resizer, crop
from .history import History, Random
from .steps import any_angle, any_factor, any_reduction, any_size, finished, full_size, log_uniform, saved_well


def _whole(rgb: Pixels, grids: list[TrueGrid], rng: Random, lossless: float = 0.3) -> History:
    return finished(rgb, rng, lossless).on(grids).by(blocks=False)


def enlarged(scene: Pixels, rng: Random) -> History:
    factor, choice = any_factor(rng), rng.random()
    factors = (factor, 1.0 if choice < 0.06 else any_factor(rng) if choice < 0.1 else factor)[:: rng.choice([1, -1])]
    size = any_size(scene, rng) if rng.random() < 0.96 else (int(rng.integers(600, 1500)), int(rng.integers(500, 1000)))
    if rng.random() < 0.02:
        scene = graphics.draw(str(rng.choice(graphics.KINDS[:4] + graphics.LOOK_ALIKES)), crop(scene, 384, rng), rng)
    rgb, grid = steps.enlarged(scene, size, (factors[0], factors[1]), rng)
    grids = [grid]
    if choice > 0.95 and factor > 1.3:  # resized again
        again = rng.uniform(max(1.1 / factor, 0.6), 1.5)
        height, width = rgb.shape[:2]
        rgb = geometry.resize(rgb, max(round(width * again), 32), max(round(height * again), 32), *any_resizer(rng))
        last = (width / rgb.shape[1], height / len(rgb))
        grids = [TrueGrid((grid.rates[0] * last[0], grid.rates[1] * last[1])), TrueGrid(last)]
    return _whole(rgb, grids, rng, 0.25)


def stairs(scene: Pixels, rng: Random) -> History:
    """Enlarged in several small steps, by one program. Each step's source leaves a grid."""
    count, step, resizer = (
        int(rng.integers(2, 7)),
        rng.choice([1.1, 1.1, log_uniform(rng, 1.04, 1.3)]),
        any_resizer(rng),
    )
    width, height = (int(side / step**count) for side in any_size(scene, rng, 240))
    stages = [steps.source(scene, (width, height), rng)]
    for _ in range(count):
        height, width = stages[-1].shape[:2]
        stages.append(geometry.resize(stages[-1], round(width * step), round(height * step), *resizer))
    grids = [steps.grid_between(stage, stages[-1]) for stage in stages[:-1]]
    history = saved_well(stages[-1], rng) if rng.random() < 0.7 else finished(stages[-1], rng)
    return history.on(grids).by(blocks=False)


def repeated(scene: Pixels, rng: Random) -> History:
    """Each pixel repeated a whole number of times, which a drawing in equal squares resembles."""
    times = int(rng.choice([2, 2, 2, 3, 4, 5, 8]))
    width, height = (side // times for side in any_size(scene, rng, 128))
    if rng.random() < 0.4:
        scene = graphics.draw(str(rng.choice(graphics.KINDS[:4])), crop(scene, 384, rng), rng)
    rgb = steps.source(scene, (width, height), rng).repeat(times, axis=0).repeat(times, axis=1)
    return steps.saved(rgb, rng, 0.7).on([TrueGrid((1 / times,) * 2)]).by(blocks=False)


def stretched_unequally(scene: Pixels, rng: Random) -> History:
    """Along one axis, or by another factor along each, which is often a multiple of the first. Half repeat pixels."""
    factor, choice = max(any_factor(rng), 1.05), rng.random()
    other = 1.0 if choice < 0.5 else any_factor(rng) if choice < 0.8 or factor > 3 else 2 * factor
    factors, size = np.array([factor, other])[:: rng.choice([1, -1])], any_size(scene, rng, 160)
    small = steps.source(scene, (max(int(size[0] / factors[0]), 24), max(int(size[1] / factors[1]), 24)), rng)
    resizer = ("pillow", "nearest") if rng.random() < 0.5 else any_resizer(rng)
    rgb = geometry.resize(small, round(small.shape[1] * factors[0]), round(len(small) * factors[1]), *resizer)
    return steps.saved(rgb, rng, 0.7).on([steps.grid_between(small, rgb)])


def large_enlarged(scene: Pixels, rng: Random) -> History:
    """As large as real files come, mostly by the slight factors that are hardest to rule out."""
    size, factor = full_size(scene, rng), log_uniform(rng, 1.05, 2) if rng.random() < 0.6 else any_factor(rng)
    if rng.random() < 0.2:
        rgb, grids = steps.turned(scene, size, max(factor, 1.05), any_angle(rng), rng)
    else:
        rgb, grid = steps.enlarged(scene, size, (factor, factor), rng)
        grids = [grid]
    if rng.random() < 0.12:
        rgb = (edits.grain, edits.dither)[rng.random() < 0.3](rgb, rng)
    return saved_well(rgb, rng).on(grids).by(blocks=False)


def enlarged_red(scene: Pixels, rng: Random) -> History:
    """In this channel, the factors by which colour is interpolated anyway show nothing."""
    history = replace(enlarged(scene, rng), channel="red")
    if any(abs(rate - usual) < 0.01 for grid in history.truth.grids for rate in grid.rates for usual in (0.5, 0.25)):
        return history.on(()).by(demosaicing=True)
    return history


def rotated(scene: Pixels, rng: Random) -> History:
    factor = log_uniform(rng, 1.15, 2.6) if rng.random() < 0.7 else max(any_factor(rng), 1.05)
    return _whole(*steps.turned(scene, any_size(scene, rng, 64), factor, any_angle(rng), rng), rng)


def only_rotated(scene: Pixels, rng: Random) -> History:
    factor = 1.0 if rng.random() < 0.7 else rng.uniform(0.55, 0.97)
    return _whole(*steps.turned(scene, any_size(scene, rng, 64), factor, any_angle(rng), rng), rng, 0.5)


def blocky_rotated(scene: Pixels, rng: Random) -> History:
    """Enlarged by repeating pixels and then turned, which leaves harmonics stronger than the grid itself."""
    small, factor, angle = steps.source(scene, (240, 240), rng), log_uniform(rng, 1.2, 2.8), any_angle(rng)
    side = min(small.shape[:2])
    large = geometry.resize(small[:side, :side], round(side * factor), round(side * factor), "pillow", "nearest")
    rgb = geometry.turn(large, angle, rng, 1, (min(int(len(large) / 1.45), 340),) * 2)
    return _whole(rgb, [TrueGrid((side / len(large),) * 2, angle), TrueGrid((1, 1), angle)], rng, 0.6)


def tilted(scene: Pixels, rng: Random) -> History:
    factor, bend = log_uniform(rng, 1.15, 3), log_uniform(rng, 0.005, 0.08)
    width, height = any_size(scene, rng, 160)
    rgb = geometry.tilt(steps.source(scene, (int(width / factor), int(height / factor)), rng), factor, bend, rng)
    return _whole(rgb, [TrueGrid(((1 - bend) / factor,) * 2, bend=bend)], rng, 0.5)


def clip(scene: Pixels, rng: Random) -> History:
    """Frames of a video that pans or stands still. Half of them were enlarged before they were encoded."""
    factor = float(rng.choice([any_factor(rng), 1.5, 1, any_reduction(rng)]))
    width, height = (int(min(side, 400) / factor) // 2 * 2 for side in any_size(scene, rng, 160))
    rgb, pace = steps.source(scene, (width + 24, height + 24), rng), int(rng.integers(4))
    frames = [rgb[pace * n : len(rgb) - 24 + pace * n, pace * n : rgb.shape[1] - 24 + pace * n] for n in range(8)]
    height, width = frames[0].shape[:2]
    size = (max(round(width * factor / 2) * 2, 48), max(round(height * factor / 2) * 2, 48))
    if factor != 1:
        frames = [geometry.resize(frame, *size, "ffmpeg", geometry.FFMPEG[pace]) for frame in frames]
    first, *others = edits.encode_video(frames, int(rng.integers(16, 29)))
    grids = (TrueGrid((width / size[0], height / size[1])),) if factor > 1 else ()
    return History(first, companions=tuple(others)).on(grids).by(blocks=True, reduction=factor < 1)


def footage(scene: Pixels, rng: Random) -> History:
    """A noisy pan at its own size, or enlarged as video is: mostly by 2, at which the codec's blocks repeat too."""
    factor = float(rng.choice([1, 1, 1, 2, 2, 2, 2, 1.5, 3, 2.25]))
    width, height = (int(rng.integers(200, 380) / factor) // 4 * 4 for _ in range(2))
    rgb, kernel = steps.source(scene, (width + 32, height + 32), rng, compressed=0.05), rng.choice(geometry.FFMPEG[:3])
    width, height = rgb.shape[1] // 4 * 4 - 32, len(rgb) // 4 * 4 - 32
    pace, noise, frames = rng.uniform(0, [0.7, 2]), rng.uniform(0, 2), []
    for y, x in (np.arange(16)[:, None] * pace).astype(int):
        noisy = rgb[y : y + height, x : x + width] + noise * rng.standard_normal((height, width, 1), np.float32)
        frame = np.rint(noisy).clip(0, 255).astype(np.uint8)
        frames.append(geometry.resize(frame, int(width * factor), int(height * factor), "ffmpeg", str(kernel)))
    codec = str(rng.choice(["h264", "h264", "h264", "hevc", "hevc", "mpeg2video", "mpeg4"]))
    first, *others = edits.encode_video(
        frames, int(rng.integers(*(15, 27) if codec in edits.CRF_CODECS else (2, 7))), codec
    )[::2]
    grids = [TrueGrid((1 / factor,) * 2)] * (factor > 1)
    return History(first, companions=tuple(others)).on(grids).by(blocks=True)


def on_blocks(scene: Pixels, rng: Random) -> History:
    """Enlarged by a factor at which the JPEG that it is then saved as repeats too."""
    factor = float(rng.choice([2, 2, 2, 2, 4, 4, 4 / 3, 1.6, 8 / 3]))
    rgb, grid = steps.enlarged(scene, any_size(scene, rng, 200), (factor, factor), rng)
    return History(edits.compress(rgb, int(rng.integers(75, 98)))).on([grid]).by(blocks=True)


def either_reading(scene: Pixels, rng: Random) -> History:
    """By a crude kernel and a factor near 2, and saved as JPEG: the opposite rate's peak can then be the stronger."""
    small = steps.source(scene, (int(rng.integers(120, 230)), int(rng.integers(120, 230))), rng)
    width, height = np.rint(log_uniform(rng, 1.45, 3.2) * np.array(small.shape[1::-1])).astype(int).tolist()
    rgb = geometry.resize(small, width, height, "pillow", str(rng.choice(["nearest", "nearest", "linear"])))
    return History(edits.compress(rgb, int(rng.integers(60, 93)))).on([steps.grid_between(small, rgb)]).by(blocks=True)


def before_wavelets(scene: Pixels, rng: Random) -> History:
    """Enlarged, and then saved as JPEG 2000, whose ringing passes for fine detail."""
    rgb, grid = steps.enlarged(scene, any_size(scene, rng, 200), (log_uniform(rng, 1.05, 2.5),) * 2, rng)
    return History(edits.wavelet_compress(rgb, log_uniform(rng, 6, 60), rng)).on([grid]).by(wavelet=True, blocks=False)


def deep(scene: Pixels, rng: Random) -> History:
    """At 10 to 16 bits, where rounding leaves far less noise: enlarged, reduced, blurred or untouched."""
    factor = float(rng.choice([any_factor(rng), any_factor(rng), any_reduction(rng), 1]))
    width, height = (int(side / max(factor, 1)) + 12 for side in any_size(scene, rng))
    rgb = steps.source(scene, (width, height), rng)
    gain = log_uniform(rng, 4, 250)
    values = (gain * (rgb + 1 + rng.integers(2) * rng.uniform(-0.5, 0.5, rgb.shape))).astype(np.uint16)
    if rng.random() < 0.3:
        values = edits.blur(values, rng)
    height, width = values.shape[:2]
    size = max(round(width * factor), 32), max(round(height * factor), 32)
    values = geometry.resize(values, *size, "opencv", str(rng.choice(list(geometry.OPENCV))))
    grids = (TrueGrid((width / size[0], height / size[1])),) if factor > 1 else ()
    return History(values[..., 1]).on(grids).by(reduction=factor < 1)


def decoded(scene: Pixels, rng: Random) -> History:
    """With the detail of an untrained decoder."""
    rgb = steps.source(scene, any_size(scene, rng, 200), rng, compressed=0.05)
    return steps.saved(decoders.with_invented_detail(rgb, int(rng.choice([1, 2, 2, 3])), rng), rng, 0.6).by(
        network=True
    )


def republished(scene: Pixels, rng: Random) -> History:
    """A piece of a network's published picture, saved again or not, and now and then halved, or with a pasted part."""
    rgb, grids = crop(scene, any_size(scene, rng, 200, 1), rng), []
    if rng.random() < 0.1 and min(scene.shape[:2]) >= 400:
        rgb = steps.reduced(scene, (400, 400), 0.5, rng)
    elif rng.random() < 0.1:
        patch, grid = steps.enlarged(scene, (110, 110), (log_uniform(rng, 1.2, 3),) * 2, rng)
        rgb, mask = layouts.paste(rgb, patch, np.ones(np.minimum(patch.shape[:2], 110)), rng)
        grids = [replace(grid, mask=mask)]
    history = History(rgb) if rng.random() < 0.4 else saved_well(rgb, rng)
    return history.on(grids).by(network=True, reduction=None)
