"""Small videos, built from known frames."""

import io

import av
import numpy as np
from PIL import Image


def video(frames, container="mp4", codec="libx264", pixels="yuv420p", muxing=None, rate=25, **options):
    """`frames` are the luma planes of grey pictures, or RGB pictures. H.264 is lossless unless `crf` is given."""
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container, options=muxing or {}) as file:
        if codec == "libx264":
            options = {"crf": "0", "preset": "veryfast", "sc_threshold": "0", **options}
        stream = file.add_stream(codec, rate=rate, options={"threads": "1", **options})
        stream.codec_context.height, stream.codec_context.width = frames[0].shape[:2]
        stream.codec_context.pix_fmt = pixels
        for frame in frames:
            file.mux(stream.encode(_frame(frame, pixels)))
        file.mux(stream.encode())
    return buffer.getvalue()


def pan(count, *, size=(48, 64), pace=1, seed=0, grain=1):
    """Frames that move across a landscape of soft hills and fine texture, each with its own noise."""
    rng, (height, width) = np.random.default_rng(seed), size
    wide = width + pace * count
    hills = Image.fromarray(rng.uniform(40, 200, (6, 6 * wide // height)).astype("f4")).resize(
        (wide, height), Image.BICUBIC
    )
    land = np.asarray(hills) + rng.normal(0, 5, (height, wide))
    frames = np.stack([land[:, pace * index :][:, :width] for index in range(count)])
    return (frames + rng.normal(0, grain, frames.shape)).clip(0, 255).astype("u1")


def woven(frames):
    """Each frame takes its even rows from one of `frames`, and its odd rows from the next."""
    result = frames[:-1:2].copy()
    result[:, 1::2] = frames[1::2, 1::2]
    return result


def sound(container, codec, pictures=()):
    """A second of noise, with a video stream if there are `pictures`."""
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container) as file:
        stream = file.add_stream(codec, rate=44100, layout="mono", bit_rate=64000)
        if len(pictures):
            moving = file.add_stream("mpeg4" if container in ("mp4", "mov", "avi", "asf") else "mpeg2video", rate=25)
            moving.codec_context.height, moving.codec_context.width = pictures[0].shape
        samples = np.random.default_rng(0).integers(-999, 999, (1, 44100), "i2")
        frame = av.AudioFrame.from_ndarray(samples, format="s16", layout="mono")
        frame.rate, frame.pts = 44100, 0
        file.mux([*stream.encode(frame), *stream.encode()])
        for picture in pictures:
            file.mux(moving.encode(_frame(picture, "yuv420p")))
    return buffer.getvalue()


def _frame(values, pixels):
    if values.ndim == 3:
        return av.VideoFrame.from_ndarray(np.ascontiguousarray(values), format="rgb24")
    frame = av.VideoFrame(values.shape[1], values.shape[0], pixels)
    for index, plane in enumerate(frame.planes):
        rows = np.full((plane.height, plane.line_size // values.itemsize), 128, values.dtype)
        if index == 0:
            rows[:, : values.shape[1]] = values
        plane.update(rows.tobytes())
    return frame
