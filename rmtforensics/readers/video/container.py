"""Opening a video's container, and nothing beside it, and choosing its stream."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, NoReturn

from rmtforensics.errors import CorruptFileError
from rmtforensics.readers.headers.boxes import SAMPLE_TABLE, boxes, contents, descend
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import format_of

# Naming the demuxer keeps FFmpeg from taking the content for a playlist, which would lead it to other files.
DEMUXERS = {
    "MP4": "mov",
    "MOV": "mov",
    "MKV": "matroska",
    "WebM": "matroska",
    "AVI": "avi",
    "MPEG-TS": "mpegts",
    "MPEG-PS": "mpeg",
    "MXF": "mxf",
    "Y4M": "yuv4mpegpipe",
    "FLV": "flv",
    "WMV": "asf",
    "Ogg": "ogg",
    "IVF": "ivf",
    "NUT": "nut",
    "DV": "dv",
    "RealMedia": "rm",
    "H.264": "h264",
    "HEVC": "hevc",
    "MPEG video": "mpegvideo",
    "MPEG-4 video": "m4v",
    "AV1": "obu",
}
# These name all their streams at the start. Given options for streams that turn up later, PyAV 15 crashes.
DECLARING = ("mov", "matroska")
CONTAINER_OPTIONS = {"protocol_whitelist": "none", "enable_drefs": "0"}
LOSSLESS_CODECS = ("ffv1", "ffvhuff", "huffyuv", "magicyuv", "png", "qtrle", "rawvideo", "utvideo", "v210")
# FFmpeg's pixel limit counts the padding of its buffers: at most this much on each side.
PADDING = 128
MATROSKA_SEGMENT = b"\x18\x53\x80\x67"


class Description(NamedTuple):
    """`area` is the pixels of a frame, as the stream starts. `is_cut` says that the file is shorter than declared."""

    format: str
    is_cut: bool
    area: int
    lossy: bool
    notes: tuple[str, ...]


def describe(request: Request) -> Description:
    format = format_of(request)
    is_cut = _is_cut(request, DEMUXERS[format])
    with opened(request, format, is_cut) as stream:
        notes = []
        if (count := len(_moving(stream.container))) > 1:
            notes.append(f"The file has {count} video streams. Only the largest was read.")
        if (shape := stream.sample_aspect_ratio) and shape != 1:
            notes.append(f"Players stretch this clip's width by {float(shape):.3f}. It was read as stored.")
        lossy = stream.codec_context.name not in LOSSLESS_CODECS
        return Description(format, is_cut, max(1, _area(stream)), lossy, tuple(notes))


def _is_cut(request: Request, demuxer: str) -> bool:
    """Does the container declare more bytes than the file has? FFmpeg plays what there is without a word."""
    if demuxer == "mov":
        try:
            kinds = {box.kind for box in boxes(request)}
        except CorruptFileError:
            return True
        return not kinds & {b"moov", b"moof"}
    if demuxer == "avi":
        return int.from_bytes(request.read(4, 4), "little") + 8 in range(request.size + 1, 2**32)
    if demuxer != "matroska":
        return False
    _, found, rest = request.read(0, 256).partition(MATROSKA_SEGMENT)
    length = 9 - rest[0].bit_length() if rest else 9
    if not found or length > len(rest):
        return request.size < 256
    unknown = (1 << 7 * length) - 1  # A live recording declares no size.
    size = int.from_bytes(rest[:length]) & unknown
    return size != unknown and min(256, request.size) - len(rest) + length + size > request.size


@contextmanager
def opened(request: Request, format: str, is_cut: bool) -> Iterator[Any]:
    """The video stream, ready to decode from its start."""
    import av

    demuxer = DEMUXERS[format]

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
            options=_decoder_options(request) if demuxer in DECLARING else None,  # Opening decodes a frame or two.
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
            yield _video_stream(request, container)
        except av.FFmpegError as error:
            raise request.undecoded(str(error.strerror)) from error


def _decoder_options(request: Request) -> dict[str, str]:
    padded = request.max_pixels + 2 * PADDING * (int(request.max_pixels**0.5) + PADDING)
    return {"max_pixels": str(min(padded, 2**31 - 1)), "threads": "1"}


def _area(stream: Any) -> int:
    return stream.codec_context.width * stream.codec_context.height


def _video_stream(request: Request, container: Any) -> Any:
    """The largest stream that is not cover art."""
    streams = _moving(container)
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
    return stream


def _moving(container: Any) -> list[Any]:
    return [stream for stream in container.streams.video if not stream.disposition & stream.disposition.attached_pic]
