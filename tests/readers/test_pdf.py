import base64
import io
import struct
import zlib

import imagecodecs
import numpy as np
import pypdf
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from rmtforensics.errors import CorruptFileError, TooLargeError, UnsupportedError
from tests.readers import builders as build
from tests.readers.documents import FLATE, image, pdf, stream

RGB = build.noise()
GREEN = RGB[..., 1]
DEEP = build.noise(bits=16)


def predicted(pixels):
    """A PNG's own data, as pdfTeX copies them in."""
    png, data, offset = bytes(imagecodecs.png_encode(pixels)), b"", 8
    while offset < len(png):
        length, kind = struct.unpack_from(">I4s", png, offset)
        data += png[offset + 8 : offset + 8 + length] if kind == b"IDAT" else b""
        offset += length + 12
    layout = f"/Colors {pixels[0, 0].size} /BitsPerComponent {8 * pixels.itemsize} /Columns {pixels.shape[1]}"
    return image(pixels, data, f"{FLATE} /DecodeParms << /Predictor 15 {layout} >>")


STORED = {
    "plain": (image(RGB, RGB.tobytes()), GREEN),
    "flate": (image(RGB), GREEN),
    "16-bit": (image(DEEP), DEEP[..., 1]),
    "png-predictor": (predicted(RGB), GREEN),
    "png-predictor-grey": (predicted(GREEN.copy()), GREEN),
    "png-predictor-16-bit": (predicted(DEEP), DEEP[..., 1]),
    "tiff-predictor": (
        image(
            np.diff(RGB, axis=1, prepend=np.uint8(0)), entries="/DecodeParms << /Predictor 2 /Colors 3 /Columns 64 >>"
        ),
        GREEN,
    ),
    "chain": (image(RGB, base64.a85encode(zlib.compress(RGB)) + b"~>", "/Filter [/ASCII85Decode /FlateDecode]"), GREEN),
    "lzw": (image(RGB, bytes(imagecodecs.lzw_encode(RGB.tobytes())), "/Filter /LZWDecode"), GREEN),
    "jpeg-2000": (image(DEEP, build.jpeg2000(DEEP), "/Filter /JPXDecode"), DEEP[..., 1]),
    "inverted": (image(255 - GREEN, entries="/Decode [1 0]"), GREEN),
    "1-bit": (image(GREEN[:, :61], np.packbits(GREEN[:, :61] & 1, axis=1).tobytes(), bits=1), GREEN[:, :61] & 1),
    "4-bit": (image(GREEN, (GREEN[:, ::2] << 4 | GREEN[:, 1::2] & 15).tobytes(), bits=4), GREEN & 15),
    "cmyk": (image(np.dstack([RGB, GREEN[::-1]]), space="/DeviceCMYK"), GREEN),
    "lab": (image(RGB, space="[/Lab << /WhitePoint [1 1 1] >>]"), RGB[..., 0]),
    "palette": (
        image(GREEN, space=f"[/Indexed /DeviceRGB 255 <{RGB.tobytes()[:768].hex()}>]"),
        RGB.reshape(-1, 3)[GREEN, 1],
    ),
}


@pytest.mark.parametrize("kind", STORED)
def test_a_picture_is_read_as_stored_however_it_is_drawn(read, kind):
    picture, expected = STORED[kind]
    plane = read(pdf([picture]))
    assert_array_equal(plane.pixels, expected, strict=True)
    assert (plane.source.format, plane.source.page, plane.source.lossy) == ("PDF", 1, kind == "jpeg-2000")


def test_a_jpeg_is_read_as_its_own_file_would_be_but_never_turned(read):
    jpeg = build.pillow(RGB, "JPEG")
    data = pdf([image(RGB, build.pillow(RGB, "JPEG", exif=build.exif(6)), "/Filter /DCTDecode")])
    for channel in (None, "red", "luma"):
        assert_array_equal(read(data, channel=channel).pixels, read(jpeg, channel=channel).pixels)
    assert (read(data).source.lossy, read(data).notes) == (True, ())


@pytest.mark.parametrize(("mode", "tolerance"), [("1", 0), ("P", 0), ("CMYK", 3)])
def test_what_pillow_writes(read, mode, tolerance):
    picture = Image.fromarray(RGB).convert(mode)
    plane = read(build.pillow(picture, "PDF", **{"quality": 100} if tolerance else {}))
    expected = np.atleast_3d(picture.convert({"1": "L", "P": "RGB"}.get(mode, mode)))[..., int(mode != "1")]
    assert np.abs(plane.pixels.astype(int) - expected // (255 if mode == "1" else 1)).max() <= tolerance


def test_a_profile_is_not_applied_and_a_mask_is_alpha(read):
    mask = np.where(np.arange(48)[:, None] < 12, 0, np.full_like(GREEN, 255)).astype("u1")
    data = pdf([image(RGB, entries="/SMask 3 0 R", space="[/ICCBased 2 0 R]"), stream(b"", "/N 3"), image(mask)])
    plane = read(data.replace(b"/X3 3 0 R", b" " * 9))
    assert_array_equal(plane.pixels, GREEN)
    assert_array_equal(plane.channels["alpha"](), mask)
    assert (plane.source.frames, "hides 25%" in plane.notes[0]) == (1, True)


def test_each_picture_comes_once_with_the_page_that_draws_it(read, read_all):
    greys = [build.noise((40 + 2 * index, 40), seed=index) for index in range(4)]
    data = pdf([image(grey) for grey in greys], [b"", b"/X2 Do /X1 Do /X2 Do", b"/X#33 Do /X1 Do"])
    planes = read_all(data)
    assert [(plane.source.frame, plane.source.page) for plane in planes] == [(0, 2), (1, 2), (2, 3), (3, 1)]
    for plane, index in zip(planes, (1, 0, 2, 3), strict=True):
        assert_array_equal(plane.pixels, greys[index])
    assert planes[1].notes == ("This picture is drawn on pages 2, 3.",)
    assert "does not draw" in planes[3].notes[0]
    assert (read(data).height, read(data, frame=2).source.page) == (46, 3)


FORM = "/Subtype /Form /BBox [0 0 1 1] /Resources << /XObject << /Inner 1 0 R /Again 2 0 R >> >>"
INLINE = b"BI /W 64 /H 48 /BPC 8 /CS /RGB /F /AHx ID " + RGB.tobytes().hex().encode() + b"> EI"


@pytest.mark.parametrize(
    "options",
    [
        {"pages": [b"/X2 Do"]},
        {"pages": [b"/Pattern cs /P scn"], "resources": "/Pattern << /P 2 0 R >>"},
        {"pages": [b"/S gs"], "resources": "/ExtGState << /S << /SMask << /G 2 0 R >> >> >>"},
        {"pages": [b""], "page_entries": "/Annots [<< /Subtype /Stamp /AP << /N 2 0 R >> >>]"},
    ],
    ids=["form", "pattern", "mask", "annotation"],
)
def test_pictures_are_found_inside_other_objects_even_in_a_circle(read_all, options):
    (plane,) = read_all(pdf([image(RGB), stream(b"/Again Do /Inner Do", FORM)], **options))
    assert_array_equal(plane.pixels, GREEN)
    assert plane.notes == ()


def test_an_inline_picture(read):
    assert_array_equal(read(pdf([], [INLINE])).pixels, GREEN)


def test_one_bad_picture_costs_no_other(read_all):
    jpeg = build.pillow(RGB, "JPEG")
    objects = [
        image(RGB, zlib.compress(RGB[:30]), FLATE),
        image(RGB, jpeg[: len(jpeg) // 2] + b"\xff\xd9", "/Filter /DCTDecode"),
        image(GREEN, b"", "/Filter /JBIG2Decode"),
        image(GREEN, b"", "/F (other.raw)"),
        image(build.noise((100, 100))),
        b"null",
        image(RGB),
    ]
    *unread, plane = read_all(pdf(objects, [f"/X{n} Do".encode() for n in range(1, 8)]), max_pixels=5000)
    expected = [
        ("corrupt", "30 of its 48 rows"),
        ("corrupt", "before the last row"),
        ("unsupported", "JBIG2"),
        ("unsupported", "another file"),
        ("too-large", "100×100"),
        ("corrupt", "missing"),
    ]
    for page, (one, (code, words)) in enumerate(zip(unread, expected, strict=True), 1):
        assert (one.page, one.error.code) == (page, code)
        assert words in str(one.error)
        assert f"page {page})" in str(one.error)
    assert_array_equal(plane.pixels, GREEN)


def test_a_jpeg_cannot_hide_its_size_behind_the_pdfs(read):
    data = pdf([image(RGB[:8, :8], build.pillow(RGB, "JPEG"), "/Filter /DCTDecode")])
    assert "declares 8×8" in read(data).notes[0]
    with pytest.raises(TooLargeError, match="64×48"):
        read(data, max_pixels=1000)


def test_cut_fax_data_are_refused(read):
    page = pypdf.PdfReader(io.BytesIO(build.pillow(Image.fromarray(GREEN > 128), "PDF"))).pages[0]
    coded = pypdf.generic.StreamObject.get_data(page["/Resources"]["/XObject"]["/image"])
    entries = "/Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns 64 >>"
    with pytest.raises(CorruptFileError, match="fax data"):
        read(pdf([image(GREEN, coded[: len(coded) // 2], entries, bits=1)]))


def test_no_picture_is_said_plainly(read):
    with pytest.raises(UnsupportedError, match="no embedded picture"):
        read(pdf([], [b"0 0 1 1 re f"]))


@pytest.mark.parametrize("algorithm", ["RC4-128", "AES-128"])
def test_only_a_password_for_opening_keeps_a_pdf_shut(read, algorithm):
    def encrypted(password):
        writer, buffer = pypdf.PdfWriter(clone_from=io.BytesIO(pdf([image(RGB)]))), io.BytesIO()
        writer.encrypt(password, "owner", algorithm=algorithm)
        writer.write(buffer)
        return buffer.getvalue()

    assert_array_equal(read(encrypted("")).pixels, GREEN)
    with pytest.raises(UnsupportedError, match="encrypted PDF"):
        read(encrypted("secret"))


def test_attachments_are_named(read):
    writer, buffer = pypdf.PdfWriter(clone_from=io.BytesIO(pdf([image(RGB)]))), io.BytesIO()
    writer.add_attachment("figure.png", build.pillow(RGB, "PNG"))
    writer.write(buffer)
    assert "attached files" in read(buffer.getvalue()).notes[0]


def test_a_pdf_without_its_last_line_is_read_with_a_warning(read):
    plane = read(pdf([image(RGB)]).removesuffix(b"%%EOF\n"))
    assert_array_equal(plane.pixels, GREEN)
    assert "cut short" in plane.notes[0]
