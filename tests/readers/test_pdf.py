import base64
import io
import re
import struct
import zlib

import imagecodecs
import numpy as np
import pypdf
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from rmtforensics.errors import CorruptFileError, TooLargeError, UnsupportedError
from rmtforensics.readers import Unread
from rmtforensics.readers.pdf import pdfium, search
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
        ("corrupt", "JBIG2"),
        ("unsupported", "another file"),
        ("too-large", "100×100"),
        ("corrupt", "missing"),
    ]
    for page, (one, (code, words)) in enumerate(zip(unread, expected, strict=True), 1):
        assert (one.place.page, one.error.code) == (page, code)
        assert words in str(one.error)
        assert f"page {page})" in str(one.error)
    assert_array_equal(plane.pixels, GREEN)


@pytest.mark.parametrize("side", [1, 8])
def test_a_jpeg_cannot_hide_its_size_behind_the_pdfs(read, side):
    data = pdf([image(RGB[:side, :side], build.pillow(RGB, "JPEG"), "/Filter /DCTDecode")])
    assert f"declares {side}×{side}" in read(data).notes[0]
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


@pytest.mark.parametrize("transform", [0, 1])
@pytest.mark.parametrize("has_jfif", [False, True])
def test_the_pdf_says_whether_a_jpeg_is_in_ycbcr(read, transform, has_jfif):
    stored = Image.frombytes("YCbCr", (64, 48), RGB.tobytes())
    jpeg = build.pillow(stored, "JPEG", quality=100, subsampling=0)
    jpeg = jpeg if has_jfif else jpeg[:2] + jpeg[20:]
    plane = read(pdf([image(RGB, jpeg, f"/Filter /DCTDecode /DecodeParms << /ColorTransform {transform} >>")]))
    expected = np.asarray(stored.convert("RGB"))[..., 1] if transform else GREEN
    assert np.abs(plane.pixels.astype(int) - expected).max() <= 4


@pytest.mark.parametrize("boxed", ["jp2", "j2k"])
def test_four_components_of_jpeg_2000_are_inks_if_the_pdf_says_so(read, boxed):
    inks = np.dstack([RGB, GREEN[::-1]])
    coded = bytes(imagecodecs.jpeg2k_encode(inks, level=0, codecformat=boxed, mct=False))
    plane = read(pdf([image(inks, coded, "/Filter /JPXDecode", "/DeviceCMYK")]))
    assert (plane.source.channel, list(plane.channels)) == ("magenta", ["cyan", "magenta", "yellow", "black"])
    assert_array_equal(plane.channels["black"](), inks[..., 3])
    assert not any("Transparency" in note for note in plane.notes)


def test_a_duotone_gives_its_inks(read):
    space, inks = "[/DeviceN [/Black /PANTONE#20123] /DeviceCMYK null]", RGB[..., :2].copy()
    table = np.stack([np.arange(256), np.arange(256) // 2], axis=1).astype("u1")
    indexed = image(GREEN, space=f"[/Indexed {space} 255 <{table.tobytes().hex()}>]")
    for picture, expected in ((image(inks, space=space), inks), (indexed, table[GREEN])):
        plane = read(pdf([picture]))
        assert_array_equal(plane.channels["black"](), expected[..., 0])
        assert_array_equal(plane.pixels, 255 - expected[..., 1])
        assert "spot inks" in plane.notes[0]


def jbig2(bits):
    """A page's information, and one generic region in the fax code."""
    page = pypdf.PdfReader(io.BytesIO(build.pillow(Image.fromarray(bits), "PDF"))).pages[0]
    coded, size = pypdf.generic.StreamObject.get_data(page["/Resources"]["/XObject"]["/image"]), bits.shape[::-1]
    bodies = {48: struct.pack(">4I3x", *size, 0, 0), 38: struct.pack(">4IxB", *size, 0, 0, 1) + coded}
    return b"".join(
        struct.pack(">IBxBI", n, kind, 1, len(body)) + body for n, (kind, body) in enumerate(bodies.items())
    )


def test_jbig2_is_read_unless_it_is_cut(read):
    coded = jbig2(GREEN > 128)
    assert_array_equal(read(pdf([image(GREEN, coded, "/Filter /JBIG2Decode", bits=1)])).pixels, GREEN <= 128)
    for length in (20, 30, 40, len(coded) // 2):
        with pytest.raises(CorruptFileError, match="JBIG2"):
            read(pdf([image(GREEN, coded[:length], "/Filter /JBIG2Decode", bits=1)]))


@pytest.mark.parametrize("padding", [b"\r\n", bytes(16)])
@pytest.mark.parametrize("kind", ["plain", "flate", "chain", "jpeg-2000"])
def test_bytes_after_an_encrypted_stream_change_nothing(read, monkeypatch, kind, padding):
    cipher, (picture, expected) = pypdf._encryption.CryptAES, STORED[kind]
    monkeypatch.setattr(cipher, "encrypt", lambda self, data, encrypt=cipher.encrypt: encrypt(self, data) + padding)
    writer, buffer = pypdf.PdfWriter(clone_from=io.BytesIO(pdf([picture]))), io.BytesIO()
    writer.encrypt("", "owner", algorithm="AES-128")
    writer.write(buffer)
    assert_array_equal(read(buffer.getvalue()).pixels, expected)


@pytest.mark.parametrize("rule", [b"BI /IM true /W 1 /H 1 /BPC 1 ID \0 EI", b"/X1 Do"])
def test_a_rule_is_no_picture(read, rule):
    with pytest.raises(UnsupportedError, match="no embedded picture"):
        read(pdf([image(GREEN[:1, :1])], [rule]))


def test_comments_and_strings_neither_hide_nor_draw_a_picture(read_all):
    pages = [b"% /X1 Do\nBT (/X1 Do) Tj ET /X2 Do", b"/X1 % a remark\nDo"]
    planes = read_all(pdf([image(RGB), image(GREEN[:40])], pages))
    assert [(plane.height, plane.source.page, plane.notes) for plane in planes] == [(40, 1, ()), (48, 2, ())]


@pytest.mark.parametrize("glyph", [b"/X1 Do", INLINE])
def test_a_glyph_can_be_a_picture_but_a_bitmap_letter_is_none(read_all, glyph):
    letter = stream(b"9 0 0 0 9 9 d1 BI /IM true /W 48 /H 48 ID " + bytes(6 * 48) + b" EI")
    font = "/Font << /F << /Subtype /Type3 /CharProcs << /a 2 0 R /b 3 0 R >> >> >>"
    first, *_ = planes = read_all(
        pdf([image(RGB), stream(b"9 0 d0 " + glyph), letter], [b"", b"BT /F 9 Tf (ab) Tj ET"], font)
    )
    assert_array_equal(first.pixels, GREEN)
    assert (first.source.page, first.notes, first.place.ppi) == (2, (), None)
    assert {plane.width for plane in planes} == {64}


def test_a_mask_of_another_size_is_a_picture_of_its_own(read_all):
    data = pdf([image(RGB[:1, :1], entries="/SMask 2 0 R"), image(GREEN)]).replace(b"/X2 2 0 R", b" " * 9)
    (plane,) = read_all(data)
    assert_array_equal(plane.pixels, GREEN)
    assert (plane.notes, plane.place.ppi.x) == ((), 30.72)


@pytest.mark.parametrize("damage", [lambda data: data[:-12], lambda data: data[:8] + b"\xff" * 9 + data[17:]])
def test_a_damaged_form_is_named_and_costs_no_picture(read_all, damage):
    form = stream(damage(zlib.compress(b"q 1 0 0 1 3 4 cm 0 0 5 6 re f Q /Inner Do")), f"{FORM} {FLATE}")
    data = pdf([image(RGB), form, image(GREEN[:40])], [b"", b"/X2 Do /X3 Do"]).replace(b"/X1 1 0 R", b" " * 9)
    drawn, fault, inner = read_all(data)
    assert (drawn.height, inner.height, drawn.source.page, inner.source.page) == (40, 48, 2, 2)
    assert isinstance(fault, Unread)
    assert re.search(r"\(page 2\) is truncated or damaged", str(fault.error))


@pytest.mark.parametrize(
    ("entries", "data", "expected"),
    [
        (b"/BPC 8 /CS /G", GREEN.tobytes()[:99] + b" EI " + GREEN.tobytes()[103:], None),
        (b"/BPC 16 /CS /RGB /F /Fl", zlib.compress(DEEP.astype(">u2")), DEEP[..., 1]),
        (b"/BPC 8 /CS /CMYK", np.dstack([RGB, GREEN]).tobytes(), GREEN),
        (b"/BPC 8 /CS /Named", GREEN.tobytes(), RGB.reshape(-1, 3)[GREEN, 1]),
        (b"/IM true", np.packbits(GREEN & 1, axis=1).tobytes(), GREEN & 1),
    ],
    ids=["holds-its-end-mark", "16-bit", "cmyk", "palette", "stencil"],
)
def test_an_inline_picture_is_read_as_stored(read, entries, data, expected):
    named = f"/ColorSpace << /Named [/Indexed /DeviceRGB 255 <{RGB.tobytes()[:768].hex()}>] >>"
    pixels = read(pdf([], [b"BI /W 64 /H 48 %b ID %b EI" % (entries, data)], named)).pixels
    assert_array_equal(pixels, np.frombuffer(data, "u1").reshape(48, 64) if expected is None else expected)


def test_an_inline_picture_that_lacks_rows_is_refused(read):
    for space in (b"/G", b"[/I /G 255 <%b>]" % bytes(range(256)).hex().encode()):
        with pytest.raises(CorruptFileError, match="30 of its 48 rows"):
            read(
                pdf(
                    [], [b"BI /W 64 /H 48 /BPC 8 /CS %b /F /Fl ID %b EI" % (space, zlib.compress(GREEN[:30].tobytes()))]
                )
            )


@pytest.mark.parametrize(
    ("options", "ppi"),
    [
        ({}, (30.72, 34.56)),
        ({"pages": [b"q .5 0 0 .5 0 0 cm /X1 Do Q", b"/X1 Do", b".1 0 0 .1 0 0 cm /X1 Do"]}, (30.72, 34.56)),
        ({"pages": [b"0 1 -1 0 1 0 cm /X1 Do"]}, (46.08, 23.04)),
        ({"pages": [b"/X2 Do"]}, (15.36, 8.64)),
        ({"page_entries": "/UserUnit 2"}, (15.36, 17.28)),
        ({"pages": [b""], "page_entries": "/Annots [<< /Rect [9 9 81 45] /AP << /N 2 0 R >> >>]"}, (64, 96)),
    ],
    ids=["plain", "largest", "turned", "form", "unit", "annotation"],
)
def test_the_resolution_is_that_at_which_a_picture_is_placed(read, options, ppi):
    place = read(pdf([image(RGB), stream(b"/Inner Do", f"{FORM} /Matrix [2 0 0 4 0 0]")], **options)).place
    assert (place.ppi.x, place.ppi.y) == ppi


def tiled(pixels, heights, widths=(64,), matrix="1 0 0 1 0 0", gap=0, store=image):
    """The tiles' objects, and contents that draw them from the last to the first, with rounded coordinates."""
    objects, drawn = [], []
    for top, height in zip(np.cumsum([0, *heights]), heights, strict=False):
        for left, width in zip(np.cumsum([0, *widths]), widths, strict=False):
            objects.append(store(pixels[top : top + height, left : left + width].copy()))
            place = width / 64, 0, 0, height / 48, left / 64, 1 - (top + height + gap * top / height) / 48
            drawn.insert(0, f"q {' '.join(f'{value:.3f}' for value in place)} cm /X{len(objects)} Do Q")
    return objects, f"{matrix} cm {' '.join(drawn)}".encode()


@pytest.mark.parametrize(
    "options",
    [
        {"heights": [10, 10, 10, 10, 8]},
        {"heights": [1] * 48},
        {"heights": [48], "widths": [30, 30, 4]},
        {"heights": [20, 20, 8], "widths": [24, 24, 16]},
        {"heights": [16] * 3, "matrix": "1 0 0 -1 0 1"},
        {"heights": [16] * 3, "widths": [32, 32], "matrix": ".6 .8 -.8 .6 0 0"},
    ],
    ids=["strips", "rows", "columns", "tiles", "flipped", "turned"],
)
def test_pieces_that_are_drawn_edge_to_edge_are_one_picture(read_all, options):
    objects, content = tiled(RGB, **options)
    (plane,) = read_all(pdf(objects, [content, content]))
    assert_array_equal(np.dstack([plane.channels[name]() for name in ("red", "green", "blue")]), RGB)
    assert plane.notes == (
        f"This picture was joined from {len(objects)} pieces that are drawn edge to edge.",
        "This picture is drawn on pages 1, 2.",
    )
    assert "matrix" in options or (plane.place.ppi.x, plane.place.ppi.y) == pytest.approx((30.72, 34.56), rel=0.003)


def test_a_grey_strip_joins_coloured_ones(read):
    objects, content = tiled(RGB, [16] * 3)
    assert_array_equal(read(pdf([image(GREEN[:16]), *objects[1:]], [content])).pixels, GREEN)


@pytest.mark.parametrize("gap", [-1, 1])
def test_strips_that_overlap_or_lie_apart_are_not_joined(read_all, gap):
    objects, content = tiled(RGB, [16] * 3, gap=gap)
    assert [plane.height for plane in read_all(pdf(objects, [content]))] == [16] * 3


def test_neither_a_repeated_tile_nor_another_resolution_is_joined(read_all):
    content = b"/X1 Do 1 0 0 1 1 0 cm /X1 Do 1 0 0 1 1 0 cm /X1 Do 1 0 0 1 1 0 cm /X2 Do"
    assert [plane.width for plane in read_all(pdf([image(RGB), image(RGB[:, :40].copy())], [content]))] == [64, 40]


def test_a_few_tiles_that_pave_a_page_stay_apart(read_all):
    rows = [b"q 1 0 0 1 0 %d cm /X1 Do 1 0 0 1 1 0 cm /X2 Do Q" % (2 * row) for row in range(9)]
    assert [plane.width for plane in read_all(pdf([image(RGB), image(GREEN)], [b" ".join(rows)]))] == [64, 64]


def test_shared_resources_are_read_once_and_contents_are_not_kept(read_all, monkeypatch):
    calls, readers, count = [], [], 60
    for module, name in ((search, "loaded"), (pdfium, "_image")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, real=real: calls.append(1) or real(*given))
    monkeypatch.setattr(pypdf, "PdfReader", lambda file, real=pypdf.PdfReader: readers.append(real(file)) or readers[0])
    planes = read_all(pdf([image(GREEN[:8, :8])] * count, [b"/X%d Do" % (page + 1) for page in range(count)]))
    assert [plane.source.page for plane in planes] == list(range(1, count + 1))
    assert len(calls) <= 4 * count
    assert not any(isinstance(one, pypdf.generic.StreamObject) for one in readers[0].resolved_objects.values())


def test_paths_and_words_are_not_kept_on_the_way_to_a_picture(read, monkeypatch):
    counts, images = [], pdfium._images
    monkeypatch.setattr(pdfium, "_images", lambda page: counts.append(len(list(page.get_objects()))) or images(page))
    drawing = b"/P <</MCID 0 /A true>> BDC 0 0 m 1 1 l S 0 0 1 1 re f BT /F 9 Tf [(a\\) Q) <41>] TJ ET EMC "
    plane = read(pdf([image(RGB)], [b"q .5 0 0 .5 0 0 cm " + drawing * 50 + b"/X1 Do Q"]))
    assert (counts, plane.place.ppi.x) == ([1], 61.44)


def test_forms_that_multiply_are_refused(read):
    forms = [stream(b"/X%d Do " % number * 30, "/Subtype /Form") for number in range(1, 8)]
    with pytest.raises(TooLargeError, match="pictures on a page"):
        read(pdf([image(RGB), *forms], [b"/X8 Do"]), frame=0)
