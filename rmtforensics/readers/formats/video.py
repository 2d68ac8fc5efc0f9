"""MP4, MOV, MKV and WebM, through PyAV: the stored luma of frames spread over the clip."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from rmtforensics.errors import CorruptFileError
from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import RGB, Channels, pick_channel
from rmtforensics.readers.headers.boxes import SAMPLE_TABLE, boxes, contents, descend
from rmtforensics.readers.orientation import upright
from rmtforensics.readers.quiet import captured_stderr
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import format_of

FRAMES = 8
# Naming the demuxer keeps FFmpeg from taking the content for a playlist, which would lead it to other files.
DEMUXERS = {"MP4": "mov", "MOV": "mov", "MKV": "matroska", "WebM": "matroska"}
CONTAINER_OPTIONS = {"protocol_whitelist": "none", "enable_drefs": "0"}
LOSSLESS_CODECS = ("ffv1", "ffvhuff", "huffyuv", "magicyuv", "png", "qtrle", "rawvideo", "utvideo", "v210")
# FFmpeg's pixel limit counts the padding of its buffers: at most this much on each side.
PADDING = 128
# Where luma lies among the bytes of a row, in the formats that interleave it with chroma.
PACKED_LUMA = {"yuyv422": 0, "yvyu422": 0, "uyvy422": 1}
# The signs of a display matrix's a, b, c and d, and the EXIF orientation that they amount to.
ORIENTATIONS = {
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}
MATROSKA_SEGMENT = b"\x18\x53\x80\x67"

CUT_NOTE = "The file is shorter than its header declares, so its later frames are lost."
FAULT_NOTE = "Some frames are damaged. They, and the frames that depend on them, were left out."
RESIZED_NOTE = "The frames change in size or type along the clip. Only those like the first were read."
CONVERTED_NOTE = "The clip stores luma and chroma. This channel was computed from them, and its chroma may be enlarged."
INTERLACED_NOTE = "The clip is interlaced: neighbouring rows belong to different moments."


def read(request: Request) -> Plane:
    try:
        from rmtforensics.readers.clip import Clip
    except ModuleNotFoundError:
        raise request.unsupported(
            'is a video, which needs the video extra. Install it with: pip install "rmtforensics[video]"'
        ) from None

    format = format_of(request)
    is_cut = _is_cut(request, DEMUXERS[format])
    with captured_stderr(), _opened(request, DEMUXERS[format], is_cut) as container:
        stream, notes = _video_stream(request, container)
        clip = Clip(container, stream)
        if request.frame is None:
            pixels = max(1, _area(stream))
            frames = dict(clip.spread(min(FRAMES, request.max_pixels // pixels)))
        else:
            frame = clip.frame(request.pick_frame(clip.frames))
            frames = {} if frame is None else {request.frame: frame}
        if not frames:
            which = "none of its frames can" if request.frame is None else f"frame {request.frame} cannot"
            if is_cut or clip.has_faults:
                raise request.corrupt(f"{which} be decoded whole")
            raise request.unsupported(f"is a video, but {which} be decoded")
        notes += [note for note, applies in ((CUT_NOTE, is_cut), (FAULT_NOTE, clip.has_faults)) if applies]
        lossy = stream.codec_context.name not in LOSSLESS_CODECS
        return _plane(request, frames, format=format, lossy=lossy, count=clip.frames, notes=notes)


def _is_cut(request: Request, demuxer: str) -> bool:
    """Does the container declare more bytes than the file has? FFmpeg plays what there is without a word."""
    if demuxer == "mov":
        try:
            kinds = {box.kind for box in boxes(request)}
        except CorruptFileError:
            return True
        return not kinds & {b"moov", b"moof"}
    _, found, rest = request.read(0, 256).partition(MATROSKA_SEGMENT)
    length = 9 - rest[0].bit_length() if rest else 9
    if not found or length > len(rest):
        return request.size < 256
    unknown = (1 << 7 * length) - 1  # A live recording declares no size.
    size = int.from_bytes(rest[:length]) & unknown
    return size != unknown and min(256, request.size) - len(rest) + length + size > request.size


@contextmanager
def _opened(request: Request, demuxer: str, is_cut: bool) -> Iterator[Any]:
    import av

    def refuse(*_: object) -> NoReturn:
        raise request.unsupported("refers to other files, which are not opened")

    if demuxer == "mov" and not is_cut:
        for entries in descend(request, None, b"moov", b"trak", *SAMPLE_TABLE, b"stsd"):
            if contents(request, entries)[12:16] == b"encv":
                raise request.unsupported("is an encrypted video, which is not read")
    # Older versions fail on a title that is not UTF-8, unless told not to. Newer ones lack the option.
    lenient = {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}
    request.file.seek(0)
    try:
        container = av.open(
            request.file,
            "r",
            format=demuxer,
            options=_decoder_options(request),  # Opening decodes a frame or two.
            container_options=CONTAINER_OPTIONS,
            io_open=refuse,
            **lenient,
        )
    except av.FFmpegError as error:
        if is_cut:
            raise request.corrupt("it ends before its index of frames does") from error
        raise request.undecoded(str(error.strerror)) from error
    with container:
        try:
            yield container
        except av.FFmpegError as error:
            raise request.undecoded(str(error.strerror)) from error


def _decoder_options(request: Request) -> dict[str, str]:
    padded = request.max_pixels + 2 * PADDING * (int(request.max_pixels**0.5) + PADDING)
    return {"max_pixels": str(min(padded, 2**31 - 1)), "threads": "1"}


def _area(stream: Any) -> int:
    return stream.codec_context.width * stream.codec_context.height


def _video_stream(request: Request, container: Any) -> tuple[Any, list[str]]:
    """The largest stream that is not cover art, ready to decode, and what to say about it."""
    streams = [stream for stream in container.streams.video if not stream.disposition & stream.disposition.attached_pic]
    if not streams:
        raise request.unsupported("holds no video stream")
    known = [stream for stream in streams if stream.codec_context is not None]
    if not known:
        raise request.unsupported("is a video in a codec that FFmpeg cannot decode")
    stream = max(known, key=_area)
    request.check_size(max(1, stream.codec_context.width), max(1, stream.codec_context.height))
    # H.264's decoder marks the frames that it patched up. Told to stop instead, it would also stop after a sound seek.
    checks = "crccheck" if stream.codec_context.name == "h264" else "crccheck+explode"
    stream.codec_context.options = {**_decoder_options(request), "err_detect": checks}
    notes = []
    if len(streams) > 1:
        notes.append(f"The file has {len(streams)} video streams. Only the largest was read.")
    if (shape := stream.sample_aspect_ratio) and shape != 1:
        notes.append(f"Players stretch this clip's width by {float(shape):.3f}. It was read as stored.")
    return stream, notes


def _plane(
    request: Request, frames: dict[int, Any], *, format: str, lossy: bool, count: int, notes: list[str]
) -> Plane:
    first = next(iter(frames.values()))
    request.check_size(first.width, first.height)
    alike = {number: frame for number, frame in frames.items() if _layout(frame) == _layout(first)}
    channels = _channels(request, first)
    stored = next(iter(channels))
    name = pick_channel(request, channels) if request.channel else "luma" if stored == "luma" else "green"
    planes = {number: _channels(request, frame)[name]() for number, frame in alike.items()}
    main = _first_with_detail(planes)
    remarks = {
        RESIZED_NOTE: len(alike) < len(frames),
        CONVERTED_NOTE: stored == "luma" != name,
        INTERLACED_NOTE: first.interlaced_frame,
    }
    notes = notes + [note for note, applies in remarks.items() if applies]
    if len(planes) > 1:
        notes.append(f"Of the clip's {count:,} frames, these were read: {', '.join(map(str, planes))}.")
    orientation = _orientation(first)
    plane = assemble(
        request,
        {key: read().view for key, read in _channels(request, alike[main]).items()},  # The frames die with the file.
        default=name,
        format=format,
        size=(first.width, first.height),
        bit_depth=_depth(first),
        lossy=lossy,
        orientation=orientation,
        frame=main,
        frames=count,
        notes=notes,
    )
    others = (upright(pixels, orientation) for number, pixels in planes.items() if number != main)
    return replace(plane, companions=tuple(others))


def _first_with_detail(planes: dict[int, Pixels]) -> int:
    """Clips often open on black, or on a title."""
    detail = {number: np.abs(np.diff(pixels[::8].astype(np.int32))).sum() for number, pixels in planes.items()}
    usual = np.median(list(detail.values())) or max(detail.values())
    return next(number for number, amount in detail.items() if 2 * amount >= usual)


def _layout(frame: Any) -> tuple[int, int, str]:
    return frame.width, frame.height, frame.format.name


def _depth(frame: Any) -> int:
    return 8 if frame.format.has_palette else max(component.bits for component in frame.format.components)


def _orientation(frame: Any) -> int:
    matrix = bytes(frame.side_data.get("DISPLAYMATRIX", bytes(36)))
    a, b, _, c, d = (int(np.sign(value)) for value in struct.unpack_from("=5i", matrix))
    return ORIENTATIONS.get((a, b, c, d), 1)


def _channels(request: Request, frame: Any) -> Channels:
    """The stored channels come first."""
    format, depth = frame.format, _depth(frame)
    has_colours = format.is_rgb or format.has_palette
    is_plain = format.name.startswith(("yuv", "nv", "gray", "gbr", *PACKED_LUMA))
    if not 8 <= depth <= 16 or "f16" in format.name or not (is_plain or (has_colours and depth in (8, 16))):
        raise request.unsupported(f"is a video in the pixel format {format.name}, which is not read")
    colours = {name: partial(_colour, frame, index) for index, name in enumerate(RGB)}
    if has_colours:
        return colours
    return {"luma": partial(_stored, frame, 0), **({} if format.name.startswith("gray") else colours)}


def _stored(frame: Any, index: int) -> Pixels:
    """A copy of one of the decoder's planes, with no change of range."""
    plane, format = frame.planes[index], frame.format
    dtype = np.dtype("u1" if _depth(frame) == 8 else ">u2" if format.is_big_endian else "<u2")
    rows = np.frombuffer(plane, dtype).reshape(-1, abs(plane.line_size) // dtype.itemsize)[: frame.height]
    if format.name in PACKED_LUMA:
        rows = rows[:, PACKED_LUMA[format.name] :: 2]
    return rows[:, : frame.width].astype(dtype.newbyteorder("="))


def _colour(frame: Any, index: int) -> Pixels:
    if frame.format.name.startswith("gbr"):
        return _stored(frame, (index + 2) % 3)
    if (depth := _depth(frame)) == 8:
        return frame.to_ndarray(format="rgb24")[..., index].copy()
    return frame.to_ndarray(format="rgb48le")[..., index] >> (16 - depth)
