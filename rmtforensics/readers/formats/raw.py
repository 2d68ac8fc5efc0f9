"""Camera raw files, through LibRaw: stored sensor values, never a thumbnail or a rendering."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rmtforensics.errors import NotAnImageError, ReadError
from rmtforensics.plane import Plane, Source
from rmtforensics.readers.assemble import UNSURE_NOTE
from rmtforensics.readers.mosaic import sensor_plane
from rmtforensics.readers.quiet import captured_stderr
from rmtforensics.readers.request import Request
from rmtforensics.readers.steps import Step, infer_step, table_step

# How a raw file that is not a plain TIFF starts, its format, and whether it is lossy (None: it can be either).
SIGNATURES = (
    (rb"(II|MM)....HEAPCCDR", "CRW", False),
    (rb"....ftypcrx ", "CR3", None),
    (rb"FUJIFILM", "RAF", None),
    (rb"IIR[OS]|MMOR", "ORF", False),
    (rb"IIU\x00", "RW2", None),
    (rb"\x00MRM", "MRW", False),
    (rb"FOVb", "X3F", None),
    (rb".{0,28}(IIII|MMMM).?(waR|Raw)", "IIQ", None),
    (rb"II\*\x00|MM\x00\*", "raw", None),
)
# TIFF compression codes of sensor data. Nikon's, Sony's and Kodak's lossy kinds also show by their tone curve.
LOSSLESS = (1, 6, 7, 8, 32769, 32770, 32773, 34713, 65535)
LOSSY = (32867, 34892)
TIFF_FORMATS = {"CANON": "CR2", "NIKON": "NEF", "SONY": "ARW", "PENTAX": "PEF", "SAMSUNG": "SRW", "KODAK": "Kodak raw"}
# LibRaw takes the whole file into memory, and no raw file without a signature is nearly this long.
MAX_UNSIGNED_BYTES = 1 << 28
DAMAGE = re.compile(rb"data corrupted|unexpected end of file", re.IGNORECASE)

UNSIGNED_NOTE = "The file has no known signature. LibRaw took it for a raw file, which it can do by the length alone."
FLOAT_NOTE = "The sensor data are floating-point numbers, which LibRaw scaled and rounded to whole ones."


def read(request: Request) -> Plane:
    head = request.read(0, 64)
    for signature, format, lossy in SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return _decode(request, format, lossy)
    if request.size > MAX_UNSIGNED_BYTES or _sensor_shape(request) is None:
        raise NotAnImageError(f"{request.name} is not an image or raw file in a known format.")
    return _decode(request, "raw", None, notes=(UNSIGNED_NOTE,))


def read_tiff(request: Request, first: Any, sensors: list[Any]) -> Plane:
    """A raw file whose TIFF pages, starting with `first`, describe its sensor data."""
    from rmtforensics.readers.headers.tiff_pages import DNG_VERSION_TAG, MAKE_TAG, check_extent

    is_dng = DNG_VERSION_TAG in first.tags
    frames = len(sensors) if is_dng else 1
    frame = request.pick_frame(frames)
    for page in sensors:
        if page.imagewidth and page.imagelength:
            request.check_size(page.imagewidth, page.imagelength)
        check_extent(request, page)
    page = sensors[frame]
    maker = str(first.tags.valueof(MAKE_TAG, "")).upper()
    format = "DNG" if is_dng else next((name for word, name in TIFF_FORMATS.items() if word in maker), "raw")
    lossy = False if page.compression in LOSSLESS else True if page.compression in LOSSY else None
    return _decode(request, format, lossy, frames=frames, notes=(FLOAT_NOTE,) if page.sampleformat == 3 else ())


def hides_sensor_data(request: Request, page_shapes: list[tuple[int, int]]) -> bool:
    """Does LibRaw find something larger than a TIFF's pages? It also takes a camera's plain grey TIFF for a mosaic."""
    shape = _sensor_shape(request) if request.size <= MAX_UNSIGNED_BYTES else None
    return shape is not None and all(shape[0] * shape[1] > height * width for height, width in page_shapes)


def _sensor_shape(request: Request) -> tuple[int, int] | None:
    try:
        with _opened(request, 0) as raw:
            return raw.sizes.raw_height, raw.sizes.raw_width
    except ReadError:
        return None


@contextmanager
def _opened(request: Request, frame: int) -> Iterator[Any]:
    """The file with its header parsed. LibRaw reports some damage only by printing it."""
    import rawpy

    request.file.seek(0)
    try:
        with captured_stderr() as printed, rawpy.RawPy() as raw:
            raw.set_unpack_params(shot_select=frame)
            raw.open_buffer(request.file)
            yield raw
    except (rawpy.LibRawFileUnsupportedError, rawpy.LibRawNotImplementedError, rawpy.NotSupportedError):
        raise request.unsupported(
            "is a raw file that LibRaw cannot decode: it is truncated, damaged or of an unknown kind"
        ) from None
    except rawpy.LibRawTooBigError:
        raise request.unsupported("is larger than LibRaw can decode") from None
    except rawpy.LibRawUnsufficientMemoryError:
        raise MemoryError from None
    except (rawpy.LibRawError, OSError) as error:
        raise request.corrupt("LibRaw cannot read all of its sensor data") from error
    if DAMAGE.search(printed):
        raise request.corrupt("LibRaw found errors in its sensor data")


def _decode(request: Request, format: str, lossy: bool | None, frames: int = 1, notes: tuple[str, ...] = ()) -> Plane:
    frame = request.pick_frame(frames)
    with _opened(request, frame) as raw:
        request.check_size(raw.sizes.raw_width, raw.sizes.raw_height)
        raw.unpack()
        sensor = sensor_plane(request, raw)
        table, white = np.array(raw.tone_curve), int(raw.white_level)
    curve = table_step(sensor.pixels, table)
    found: tuple[Step, str] = (curve, "raw tone curve") if curve else infer_step(sensor.pixels, 16)
    if format != "DNG" and (curve or not sensor.is_direct):  # A DNG's curve is the sensor's own, not its codec's.
        lossy = True
    source = Source(
        format=format,
        bit_depth=max(white, int(sensor.pixels.max())).bit_length(),
        channel=sensor.channel,
        delta_origin=found[1],
        lossy=lossy is not False,
        raw=sensor.is_direct,
        frame=frame,
        frames=frames,
    )
    notes += (*sensor.notes, UNSURE_NOTE) if lossy is None else sensor.notes
    return Plane(pixels=sensor.pixels, source=source, step=found[0], notes=notes)
