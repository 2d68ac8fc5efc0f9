"""Small videos, built from known frames."""

import io

import av
import numpy as np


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
