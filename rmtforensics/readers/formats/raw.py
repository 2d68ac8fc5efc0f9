"""Camera raw files, through LibRaw: stored sensor values, never a thumbnail or a rendering."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rmtforensics.errors import NotAnImageError, ReadError
from rmtforensics.plane import Pixels, Plane, Source
from rmtforensics.readers.arrays import native
from rmtforensics.readers.assemble import UNSURE_NOTE
from rmtforensics.readers.mosaic import SensorPlane, sensor_plane
from rmtforensics.readers.quiet import captured_stderr
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import HEAD_BYTES, find_format
from rmtforensics.readers.steps import Step, infer_step, table_step

# Of the formats that are not plain TIFFs, these are never lossy. The others can be either.
LOSSLESS_FORMATS = ("CRW", "ORF", "MRW")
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
    if format := find_format(request.read(0, HEAD_BYTES)):
        request.pick_frame(1)
        lossy = False if format.name in LOSSLESS_FORMATS else None
        return decode(request, "raw" if format.name == "TIFF" else format.name, lossy)
    if request.size > MAX_UNSIGNED_BYTES or _sensor_shape(request) is None:
        raise NotAnImageError(f"{request.name} is not an image or raw file in a known format.")
    request.pick_frame(1)
    return decode(request, "raw", None, notes=(UNSIGNED_NOTE,))


def read_tiff(request: Request, first: Any, sensors: list[Any]) -> Plane:
    """A camera's own format whose TIFF pages, starting with `first`, describe its sensor data."""
    from rmtforensics.readers.headers.tiff_pages import MAKE_TAG
    from rmtforensics.readers.tiff_loss import check_extent

    request.pick_frame(1)
    for page in sensors:
        if page.imagewidth and page.imagelength:
            request.check_size(page.imagewidth, page.imagelength)
        check_extent(request, page)
    maker = str(first.tags.valueof(MAKE_TAG, "")).upper()
    format = next((name for word, name in TIFF_FORMATS.items() if word in maker), "raw")
    notes = (FLOAT_NOTE,) if sensors[0].sampleformat == 3 else ()
    return decode(request, format, is_lossy(sensors[0].compression), notes=notes)


def is_lossy(compression: int) -> bool | None:
    return False if compression in LOSSLESS else True if compression in LOSSY else None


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
        raise request.unsupported("is a raw file of a kind that LibRaw does not recognise or cannot decode") from None
    except rawpy.LibRawTooBigError:
        raise request.unsupported("is larger than LibRaw can decode") from None
    except rawpy.LibRawUnsufficientMemoryError:
        raise MemoryError from None
    except (rawpy.LibRawIOError, rawpy.LibRawDataError, OSError) as error:
        raise request.corrupt("LibRaw cannot read all of its sensor data") from error
    except rawpy.LibRawError as error:
        raise request.undecoded(type(error).__name__) from error
    if DAMAGE.search(printed):
        raise request.corrupt("LibRaw found errors in its sensor data")


def decode(
    request: Request,
    format: str,
    lossy: bool | None,
    *,
    frame: int = 0,
    size: tuple[int, int] | None = None,
    notes: tuple[str, ...] = (),
) -> Plane:
    """`size` is the sensor's, where the file's tags can be relied on to give it."""
    with _opened(request, frame) as raw:
        request.check_size(raw.sizes.raw_width, raw.sizes.raw_height)
        if size:
            request.check_shape(raw.raw_image.shape[:2], size)
        sensor = sensor_plane(request, raw)  # rawpy unpacks on first use, and some versions refuse to do it twice.
        table, white = np.array(raw.tone_curve), int(raw.white_level)
    return sensor_record(sensor._replace(notes=notes + sensor.notes), format, lossy, table, white)


def sensor_record(sensor: SensorPlane, format: str, lossy: bool | None, table: Pixels, white: int) -> Plane:
    """`table` is the tone curve that the values were looked up in, and `white` the level of a saturated site."""
    pixels = native(sensor.pixels)
    is_float = pixels.dtype.kind == "f"
    curve = table_step(pixels, table) if table.size and not is_float else None
    found: tuple[Step, str] = (curve, "raw tone curve") if curve else infer_step(pixels, max(16, 8 * pixels.itemsize))
    if format != "DNG" and (curve or not sensor.is_direct):  # A DNG's curve is the sensor's own, not its codec's.
        lossy = True
    source = Source(
        format=format,
        bit_depth=8 * sensor.pixels.itemsize if is_float else max(white, int(pixels.max())).bit_length(),
        channel=sensor.channel,
        delta_origin=found[1],
        lossy=lossy is not False,
        raw=sensor.is_direct,
    )
    notes = (*sensor.notes, UNSURE_NOTE) if lossy is None else sensor.notes
    return Plane(pixels=pixels, source=source, step=found[0], notes=notes, channels=dict(sensor.channels))
