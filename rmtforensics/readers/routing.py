"""Which format a file is in, and which reader takes it. Only the content decides."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from rmtforensics.plane import Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.request import Request

_RASTER = (
    "apng avif avifs bmp btf dib gif heic heif hif ico j2c j2k jfif jp2 jpe jpeg jpf jpg jpx jxl mpo pam pbm pcx pfm "
    "pgm png pnm ppm qoi tga tif tiff webp"
)
_RAW = "3fr arw cr2 cr3 crw dcr dng erf fff iiq k25 kdc mdc mef mos mrw nef nrw orf pef raf raw rw2 rwl sr2 srf srw x3f"
_OTHER = "avi m4v mkv mov mp4 pdf webm"

# Names that promise a picture. A folder walk tries these even if the content is unknown, as a damaged file's may be.
EXTENSIONS = frozenset(f".{suffix}" for suffix in f"{_RASTER} {_RAW} {_OTHER}".split())

HEAD_BYTES = 1040


class Format(NamedTuple):
    """`signature` matches the start of a file. `module` is its reader under formats/, or None if it is refused."""

    name: str
    signature: bytes
    module: str | None = None


_BITMAP_HEADER = rb"(\x0c\0\0\0.{4}|[\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0.{8})\x01\0[\0\x01\x02\x04\x08\x10\x18\x20]\0"
# TGA has no signature, only a header in which few values make sense.
_TGA_HEADER = (
    rb".(\0[\x02\x03\x0a\x0b].{4}[\0\x0f\x10\x18\x20]|\x01[\x01\x02\x09\x0a].{4}[\x0f\x10\x18\x20])"
    rb".{4}(?!\0\0)..(?!\0\0)..[\x01\x08\x0f\x10\x18\x20][\0\x01\x08\x10\x11\x18\x20\x21\x28\x30\x31\x38]"
)

# The first match counts, so weak signatures come last. The TIFF reader looks for sensor data first.
FORMATS = (
    Format("PNG", rb"\x89PNG", "png"),
    Format("JPEG", rb"\xff\xd8\xff", "jpeg"),
    Format("TIFF", rb"II[*+]\0|MM\0[*+]", "tiff"),
    Format("WebP", rb"RIFF....WEBP", "webp"),
    Format("GIF", rb"GIF8[79]a", "gif"),
    Format("BMP", rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0", "bmp"),
    Format("Netpbm", rb"P[1-6Ff][\s#][\s#\d]|P[1-6Ff]\s\d|P7\s[A-Z#]", "pnm"),
    Format("JPEG XL", rb"\xff\x0a|\0\0\0\x0cJXL ", "jxl"),
    Format("JPEG 2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "jpeg2000"),
    Format("QOI", rb"qoif.{8}[\x03\x04]", "simple"),
    Format("CRW", rb"(II|MM)....HEAPCCDR", "raw"),
    Format("CR3", rb"....ftypcrx ", "raw"),
    Format("RAF", rb"FUJIFILM(CCD|.{0,8}\0)", "raw"),
    Format("ORF", rb"(IIR[OS]|MMOR).{0,3}\0", "raw"),
    Format("RW2", rb"IIU\0", "raw"),
    Format("MRW", rb"\0MRM", "raw"),
    Format("X3F", rb"FOVb", "raw"),
    Format("IIQ", rb".{0,28}(IIII|MMMM).?(waR|Raw)", "raw"),
    Format("HEIF", rb"....ftyp(....){0,13}?(avi[fs]|hei[cxms]|hev[cx]|mif[123]|msf1)", "heif"),
    Format("MOV", rb"....ftypqt  |[\0-\x08]...(moov|mdat)|\0...(wide|free|skip|pnot)", "video"),
    Format("MP4", rb"....ftyp(?!M4[ABP] |F4[AB] )", "video"),
    Format("WebM", rb"\x1a\x45\xdf\xa3.{0,48}webm", "video"),
    Format("MKV", rb"\x1a\x45\xdf\xa3", "video"),
    Format("AVI video", rb"RIFF....AVI "),
    Format("Photoshop", rb"8BPS\0[\x01\x02]"),
    Format("OpenEXR", rb"v/1\x01"),
    Format("DICOM", rb".{128}DICM.\0"),
    Format("JPEG XR", rb"II\xbc"),
    Format("GIMP", rb"gimp xcf "),
    Format("Radiance HDR", rb"#\?(RADIANCE|RGBE)"),
    Format("DirectDraw Surface", rb"DDS \x7c\0\0\0"),
    Format("Apple icon", rb"icns\0"),
    Format("FITS", rb"SIMPLE  = {20}T"),
    Format("SGI", rb"\x01\xda[\0\x01][\x01\x02]\0"),
    Format("Sun raster", rb"\x59\xa6\x6a\x95"),
    Format("DPX", rb"(SDPX|XPDS).{4}[Vv]\d"),
    Format("DjVu", rb"AT&TFORM"),
    Format("Zeiss CZI", rb"ZISRAWFILE"),
    Format("Nikon ND2", rb"\xda\xce\xbe\x0a"),
    Format("Flash video", rb"FLV\x01"),
    Format("Windows Media video", rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11"),
    Format("MPEG video", rb"\0\0\x01[\xb3\xba]|\x47\x40.{186}(\x47.{187}){3}|....\x47\x40.{186}(....\x47.{187}){3}"),
    Format("Ogg video", rb"OggS.{24,400}\x80theora"),
    Format("MXF video", rb"\x06\x0e\x2b\x34\x02\x05\x01\x01"),
    Format("Y4M video", rb"YUV4MPEG2 "),
    Format("PDF", rb"(\xef\xbb\xbf|.{0,1023}[\r\n])?[ \t]*%PDF-\d", "pdf"),
    Format("ICO", rb"\0\0\x01\0[^\0]\0...[\0\xff][\0\x01]\0.\0", "ico"),
    Format("PCX", rb"\x0a[\0\x02-\x05][\0\x01][\x01\x02\x04\x08].{61}[\x01-\x04]", "simple"),
    Format("DIB", _BITMAP_HEADER, "bmp"),
    Format("TGA", _TGA_HEADER, "simple"),
)


def find_format(head: bytes) -> Format | None:
    """The format of a file whose first `HEAD_BYTES` are `head`."""
    return next((format for format in FORMATS if re.match(format.signature, head, re.DOTALL)), None)


def format_of(request: Request) -> str:
    """The format's name, for a reader that takes several."""
    format = find_format(request.read(0, HEAD_BYTES))
    return format.name if format else "raw"


def choose_reader(request: Request) -> Callable[[Request], Plane | Album]:
    """Whatever has no signature goes to LibRaw, since some raw files have no header at all."""
    format = find_format(request.read(0, HEAD_BYTES))
    if format and not format.module:
        remedy = "Copy its stream into MP4 or MKV" if "video" in format.name else "Convert it to PNG or TIFF"
        raise request.unsupported(f"is in the {format.name} format, which is not read. {remedy}")
    return import_module(f"rmtforensics.readers.formats.{format.module if format else 'raw'}").read
