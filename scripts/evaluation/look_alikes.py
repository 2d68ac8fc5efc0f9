"""Periodic traces that no enlargement made. All but `graphic` are made otherwise than the histories of fitting."""

import io
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from histories import edits, graphics
from histories.geometry import crop
from histories.history import Random
from histories.scenes import load
from PIL import Image

from rmtforensics.plane import Pixels

from .samples import PHOTO_SIDE, Encoded, Sample, jpeg, noisy


def graphic(scene: Path, rng: Random, kinds: tuple[str, ...] = graphics.KINDS) -> Sample:
    rgb = graphics.draw(str(rng.choice(kinds)), crop(load(scene), graphics.SIDE, rng), rng)
    return Sample(jpeg(rgb, rng) if rng.random() < 0.3 else rgb)


def _encoded(picture: Image.Image, codec: str, **options: object) -> bytes:
    stream = io.BytesIO()
    picture.save(stream, codec, **options)
    return stream.getvalue()


def _pdf(jp2: bytes, size: tuple[int, int]) -> bytes:
    """Pillow lays out a page around a blank picture, whose stream is then exchanged."""
    from pypdf import PdfWriter
    from pypdf.generic import NameObject, StreamObject

    document = PdfWriter(clone_from=io.BytesIO(_encoded(Image.new("RGB", size), "PDF")))
    picture = document.pages[0]["/Resources"]["/XObject"]["/image"]
    StreamObject.set_data(picture, jp2)
    picture[NameObject("/Filter")] = NameObject("/JPXDecode")
    stream = io.BytesIO()
    document.write(stream)
    return stream.getvalue()


def jpeg2000(scene: Path, rng: Random, *, container: str) -> Sample:
    """At 10:1 to 50:1, by Pillow with either wavelet or by OpenCV, in a "jp2", "pdf" or "png" file."""
    rgb, ratio = crop(load(scene), (PHOTO_SIDE, 512), rng), rng.uniform(10, 50)
    if rng.random() < 0.3:
        data = cv2.imencode(".jp2", rgb[..., ::-1], [cv2.IMWRITE_JPEG2000_COMPRESSION_X1000, round(1000 / ratio)])[
            1
        ].tobytes()
    else:
        data = _encoded(Image.fromarray(rgb), "JPEG2000", quality_layers=[ratio], irreversible=rng.random() < 0.6)
    if container == "pdf":
        data = _pdf(data, (rgb.shape[1], len(rgb)))
    elif container == "png":
        data = _encoded(Image.open(io.BytesIO(data)), "PNG", compress_level=1)
    return Sample(Encoded(f"picture.{container}", data))


def grid_drawing(rng: Random) -> Sample:
    """Wires, junctions and labelled boxes that Matplotlib draws on squared paper of any pitch."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    size, pitch = rng.integers(320, PHOTO_SIDE, 2), rng.uniform(5, 24)
    across, down = size / pitch
    figure = Figure(tuple(size / 72), 72, facecolor=str(rng.choice(["white", "#f5f4ef", "#001023"])))
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1), xlim=(0, across), ylim=(0, down))
    axes.set_axis_off()
    style: dict[str, Any] = {"snap": rng.random() < 0.5, "antialiased": rng.random() < 0.6, "linewidth": 1}
    if rng.random() < 0.8:
        faint: dict[str, Any] = style | {"color": "grey", "alpha": rng.uniform(0.1, 0.6)}
        axes.vlines(np.arange(across), 0, down, **faint)
        axes.hlines(np.arange(down), 0, across, **faint)
    for number in range(rng.integers(8, 50)):
        start, colour = rng.integers((across, down)), f"C{rng.integers(4)}"
        if rng.random() < 0.7:
            x, y = (start + rng.integers(-9, 10, (4, 2)).cumsum(axis=0)).T
            axes.step(x, y, color=colour, marker=str(rng.choice(["", "o"])), markersize=3, **style)
        else:
            axes.add_patch(Rectangle(tuple(start), *rng.integers(2, 7, 2), fill=False, color=colour, **style))
            axes.text(start[0] + 0.3, start[1] + 0.3, f"U{number}", color=colour, size=9)
    canvas.draw()
    return Sample(np.array(canvas.buffer_rgba())[..., :3].copy())


def drop_rows(rgb: Pixels, rng: Random) -> Pixels:
    """Keep 55–98% of the rows, and as many, another share or all of the columns."""
    down = rng.uniform(0.55, 0.98)
    for axis, share in enumerate((down, rng.choice([down, rng.uniform(0.55, 0.98), 1]))):
        kept = np.linspace(0, rgb.shape[axis], round(share * rgb.shape[axis]), endpoint=False)
        rgb = rgb.take(kept.astype(int), axis)
    return rgb


def interlaced_pan(scene: Path, rng: Random) -> Sample:
    """Frames whose odd rows were seen later in a pan: a clip in H.264, or one frame without loss or as JPEG."""
    rgb, across, down = crop(load(scene), (560, 400), rng), int(rng.integers(1, 9)), int(rng.integers(3))
    height, width = (len(rgb) - 8 * down) // 2 * 2, rgb.shape[1] - 8 * across
    views = [noisy(rgb[n * down :, n * across :][:height, :width], rng) for n in range(8)]
    frames = [
        np.stack([early[::2], late[1::2]], axis=1).reshape(early.shape)
        for early, late in zip(views[::2], views[1::2], strict=True)
    ]
    if rng.random() < 0.5:
        first, *others = edits.encode_video(frames, int(rng.integers(16, 27)))
        return Sample(first, companions=tuple(others))
    return Sample(jpeg(frames[0], rng) if rng.random() < 0.5 else frames[0])
