"""Which format a file is in, and which reader takes it. Only the content decides."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from rmtforensics.readers.album import Contents
from rmtforensics.readers.headers.video_streams import stream_format
from rmtforensics.readers.request import Request

_RASTER = (
    "apng avif avifs bmp btf dib gif heic heif hif ico j2c j2k jfif jp2 jpe jpeg jpf jpg jpx jxl mpo pam pbm pcx pfm "
    "pgm png pnm ppm qoi tga tif tiff webp"
)
_RAW = "3fr arw cr2 cr3 crw dcr dng erf fff iiq k25 kdc mdc mef mos mrw nef nrw orf pef raf raw rw2 rwl sr2 srf srw x3f"
# Not ts or mts, which also name TypeScript.
_VIDEO = "avi flv h264 h265 hevc m2ts m4v mkv mov mp4 mpeg mpg mxf vob webm wmv y4m"
_OFFICE = "cbz docx epub odg odp ods odt pptx xlsx"

# Names that promise a picture. A folder walk tries these even if the content is unknown, as a damaged file's may be.
EXTENSIONS = frozenset(f".{suffix}" for suffix in f"{_RASTER} {_RAW} {_VIDEO} {_OFFICE} pdf".split())
# Those under which a sound file, or a document of text alone, is as much at home.
CONTAINERS = frozenset(f".{suffix}" for suffix in f"{_VIDEO} {_OFFICE}".split())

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
    Format("AVI", rb"RIFF....AVI ", "video"),
    Format("MXF", rb"\x06\x0e\x2b\x34\x02\x05\x01\x01", "video"),
    Format("Y4M", rb"YUV4MPEG2 ", "video"),
    Format("FLV", rb"FLV\x01", "video"),
    Format("WMV", rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "video"),
    Format("Ogg", rb"OggS.{24,800}(\x80theora|OVP80)", "video"),
    Format("IVF", rb"DKIF\0\0", "video"),
    Format("NUT", rb"nut/multimedia container\0", "video"),
    Format("DV", rb"\x1f\x07\0[\x3f\xbf].{76}\x3f\x07\0", "video"),
    Format("RealMedia", rb"\.RMF\0", "video"),
    Format("AV1", rb"\x12\0\x0a", "video"),
    Format("ZIP", rb"PK(\x03\x04[\x01-\x3f].{21}(?!\0\0)|\x07\x08PK\x03\x04)", "archive"),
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
    Format("PDF", rb"(\xef\xbb\xbf|.{0,1023}[\r\n])?[ \t]*%PDF-\d", "pdf"),
    Format("ICO", rb"\0\0\x01\0[^\0]\0...[\0\xff][\0\x01]\0.\0", "ico"),
    Format("PCX", rb"\x0a[\0\x02-\x05][\0\x01][\x01\x02\x04\x08].{61}[\x01-\x04]", "simple"),
    Format("DIB", _BITMAP_HEADER, "bmp"),
    Format("TGA", _TGA_HEADER, "simple"),
)
_BY_CHANCE = ("JPEG XL", "PCX", "TGA")


def find_format(head: bytes) -> Format | None:
    """The format of a file whose first `HEAD_BYTES` are `head`."""
    return next((format for format in FORMATS if re.match(format.signature, head, re.DOTALL)), None)


def identify(request: Request) -> Format | None:
    """The format of a file. An MPEG stream has no signature, and where it was cut it can start like anything.

    So one that starts like another format counts as that only if the signature is too long to be chance.
    """
    format = find_format(request.read(0, HEAD_BYTES))
    if (format is None or format.name in _BY_CHANCE) and (name := stream_format(request)):
        return Format(name, b"", "video")
    return format


def format_of(request: Request) -> str:
    """The format's name, for a reader that takes several."""
    format = identify(request)
    return format.name if format else "raw"


def choose_reader(request: Request) -> Callable[[Request], Contents]:
    """Whatever has no signature goes to LibRaw, since some raw files have no header at all."""
    format = identify(request)
    if format and not format.module:
        raise request.unsupported(f"is in the {format.name} format, which is not read. Convert it to PNG or TIFF")
    return import_module(f"rmtforensics.readers.formats.{format.module if format else 'raw'}").read
