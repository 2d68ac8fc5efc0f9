"""ZIP files, and the Office files and books that are made of them."""

import io
import struct
import zipfile

import pytest
from numpy.testing import assert_array_equal

from rmtforensics.errors import CorruptFileError, TooLargeError, UnsupportedError
from rmtforensics.readers import PICTURELESS, recognise
from rmtforensics.readers.formats import archive
from tests.readers import builders as build
from tests.readers.clips import pan, video
from tests.readers.documents import APPLE_DOUBLE, image, pdf, zipped

RGB = build.noise()
PNG = build.pillow(RGB, "PNG")
PACKAGES = {
    "docx": ({"[Content_Types].xml": b"<Types/>", "docProps/thumbnail.jpeg": PNG}, "word/media/image1.png"),
    "odt": ({"META-INF/manifest.xml": b"<manifest/>", "Thumbnails/thumbnail.png": PNG}, "Pictures/1000.png"),
    "epub": ({"mimetype": b"application/epub+zip", "OEBPS/": b""}, "OEBPS/Bilder/Größe.png"),
    "cbz": ({"__MACOSX/._01.jpg": APPLE_DOUBLE, "notes.txt": b"Files start with\n%PDF-1.7\nor so."}, "01"),
}


def members(pictures):
    return [(one.place.member, getattr(getattr(one, "error", None), "code", None)) for one in pictures]


@pytest.mark.parametrize("kind", PACKAGES)
def test_a_picture_is_found_by_its_content_and_named(saved, read, read_all, tmp_path, kind):
    others, name = PACKAGES[kind]
    (plane,) = read_all(data := zipped(others | {name: PNG}))
    assert_array_equal(plane.pixels, RGB[..., 1])
    assert (plane.source.member, plane.source.format, read(data).source.member) == (name, "PNG", name)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
    assert (recognise(saved(data)), recognise(saved(zipped(others)))) == ("ZIP", PICTURELESS)
    with pytest.raises(UnsupportedError, match="no picture in it"):
        read(zipped(others))


def test_members_of_several_pictures_and_archives_within_are_opened(read, read_all):
    pages = build.noise((2, 40, 40))
    inner = zipped({"a.pdf": pdf([image(RGB)], [b"", b"/X1 Do"]), "text.pdf": pdf([], [b""])})
    data = zipped({"pages.tif": build.tiff(pages, photometric="minisblack"), "in.zip": inner, "z.png": PNG})
    planes = read_all(data)
    places = [(plane.source.member, plane.source.page, plane.source.frame) for plane in planes]
    assert places == [("pages.tif", None, 0), ("pages.tif", None, 1), ("in.zip/a.pdf", 2, 2), ("z.png", None, 3)]
    assert planes[2].place.ppi.x == 30.72
    assert_array_equal(read(data, frame=1).pixels, pages[1])


def test_what_may_hold_pixels_but_cannot_be_read_is_listed(read_all):
    emf = b"\1\0\0\0" + bytes(36) + b" EMF" + bytes(44)
    data = bytearray(
        zipped(
            {
                "locked.bin": PNG,
                "cut.png": PNG[:999],
                "unknown.jpg": b"no picture",
                "flipped.png": build.pillow(RGB[::-1], "PNG"),
                "clip.mp4": video(pan(2)),
                "lines.emf": emf,
                "bitmap.emf": emf + build.pillow(RGB, "DIB"),
                "bitmap.svg": b'<?xml version="1.0"?><svg><image href="data:image/png;base64,"/></svg>',
                "broken.zip": zipped({"a.png": PNG})[:-30],
                "whole.png": PNG,
            }
        )
    )
    data[data.index(b"flipped.png") + 999] ^= 1
    data[zipfile.ZipFile(io.BytesIO(data)).start_dir + 8] |= archive.ENCRYPTED
    assert members(read_all(data)) == [
        ("locked.bin", "unsupported"),
        ("cut.png", "corrupt"),
        ("unknown.jpg", "not-an-image"),
        ("flipped.png", "corrupt"),
        ("clip.mp4", "unsupported"),
        ("bitmap.emf", "unsupported"),
        ("bitmap.svg", "unsupported"),
        ("broken.zip", "corrupt"),
        ("whole.png", None),
    ]


def test_a_cut_archive_is_tried_and_refused(saved, read):
    data = zipped({"a.png": PNG})[:-30]
    assert recognise(saved(data)) == "ZIP"
    with pytest.raises(CorruptFileError, match="list of members"):
        read(data)


def test_a_name_in_utf_8_needs_no_flag(read):
    assert read(zipped({"xx.png": PNG}).replace(b"xx.png", "é.png".encode())).source.member == "é.png"


def declaring(size, count):
    """An archive whose members start like pictures, and say that they unpack to `size` bytes."""
    data = bytearray(zipped({f"{index}.png": PNG + bytes(99_999) for index in range(count)}))
    start = zipfile.ZipFile(io.BytesIO(data)).start_dir
    for index in range(count):
        struct.pack_into("<I", data, start + 51 * index + 24, size)
    return data


def nested(depth):
    return zipped({"in.zip": nested(depth - 1)} if depth > 1 else {"a.png": PNG})


def test_the_limits_refuse_before_anything_is_unpacked(read, read_all, monkeypatch):
    assert read(nested(archive.MAX_DEPTH)).source.member == "in.zip/in.zip/in.zip/a.png"
    with pytest.raises(TooLargeError, match="nested more than 4 deep"):
        read(nested(archive.MAX_DEPTH + 1))
    monkeypatch.setattr(archive, "choose_reader", lambda _: pytest.fail("a member was opened"))
    assert members(read_all(declaring(2**31, 2))) == [("0.png", "too-large"), ("1.png", "too-large")]
    with pytest.raises(TooLargeError, match="unpacks to more than 2 GB"):
        read(declaring(2**30, 3))
    monkeypatch.setattr(archive, "MAX_MEMBERS", 3)
    with pytest.raises(TooLargeError, match="more than 3 members"):
        read(zipped({"in.zip": zipped(dict.fromkeys("abc", PNG))}))


def test_a_member_gives_no_more_than_it_declares(read):
    with pytest.raises(CorruptFileError, match=r"\(0.png\).*checksum"):
        read(declaring(len(PNG), 1))
