"""Ways through video and web codecs. Their thinned colour has a period of 2, and their prediction has no symmetry."""

import io

import cv2
import numpy as np
from histories import edits, steps
from histories.history import Random

from rmtforensics.plane import Pixels

from .saving import shrunk

THINNERS = (cv2.INTER_AREA, cv2.INTER_AREA, cv2.INTER_NEAREST)
FILLERS = (cv2.INTER_NEAREST, cv2.INTER_NEAREST, cv2.INTER_LINEAR, cv2.INTER_CUBIC)


def recoded(rgb: Pixels, rng: Random) -> Pixels:
    """Through one or two of `WAYS`, perhaps with a JPEG before or after."""
    rgb = steps.jpeg(rgb, rng) if rng.random() < 0.2 else rgb
    for _ in range(1 + (rng.random() < 0.25)):
        rgb = WAYS[rng.integers(len(WAYS))](rgb[: len(rgb) // 4 * 4, : rgb.shape[1] // 4 * 4], rng)
    return edits.compress(rgb, int(rng.integers(75, 100))) if rng.random() < 0.3 else rgb


def halved_and_recoded(rgb: Pixels, rng: Random) -> Pixels:
    """As a messenger or a web site serves a camera's JPEG."""
    rgb = shrunk(edits.compress(rgb, int(rng.integers(70, 98))), 0.5, rng)
    return recoded(rgb, rng) if rng.random() < 0.5 else edits.compress(rgb, int(rng.integers(70, 96)))


def _thinned(rgb: Pixels, rng: Random) -> Pixels:
    """Colour at half or a quarter of the rate, filled in about the middles of its samples or about their corners."""
    across, down = ((2, 2), (2, 2), (2, 2), (2, 1), (2, 1), (4, 1))[rng.integers(6)]
    (height, width), planes = rgb.shape[:2], cv2.cvtColor(np.ascontiguousarray(rgb), cv2.COLOR_RGB2YCrCb)
    thinner, filler = (int(rng.choice(some)) for some in (THINNERS, FILLERS))
    colour = cv2.resize(planes[..., 1:], (width // across, height // down), interpolation=thinner)
    if rng.random() < 0.3:
        grid = np.array([[1 / across, 0, 0], [0, 1 / down, rng.choice([0, (1 / down - 1) / 2])]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        planes[..., 1:] = cv2.warpAffine(colour, grid, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE)
    else:
        planes[..., 1:] = cv2.resize(colour, (width, height), interpolation=filler)
    return cv2.cvtColor(planes, cv2.COLOR_YCrCb2RGB)


def _webp(rgb: Pixels, rng: Random) -> Pixels:
    return edits.compress(rgb, int(rng.choice([75, 80, int(rng.integers(30, 100))])), "WEBP")


def _video(rgb: Pixels, rng: Random) -> Pixels:
    """One frame, in the colours that ffmpeg gives it."""
    import av

    codec, container = (("libx264", "h264"), ("libx264", "h264"), ("mjpeg", "mjpeg"))[rng.integers(3)]
    options = {"qmin": (quantiser := str(rng.integers(2, 9))), "qmax": quantiser}
    if codec == "libx264":
        options = {"crf": str(rng.integers(10, 30)), "preset": "veryfast", "x264-params": "cpu-independent=1"}
    stream = io.BytesIO()
    with av.open(stream, "w", format=container) as output:
        video = output.add_stream(codec, 25, options | {"threads": "1"})
        assert isinstance(video, av.VideoStream)
        video.codec_context.height, video.codec_context.width = rgb.shape[:2]
        video.codec_context.pix_fmt = "yuv420p" if codec == "libx264" else "yuvj420p"
        output.mux(video.encode(av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24")))
        output.mux(video.encode())
    with av.open(io.BytesIO(stream.getvalue()), format=container) as clip:
        return next(clip.decode(video=0)).to_ndarray(format="rgb24")


WAYS = (_thinned, _webp, _video)
