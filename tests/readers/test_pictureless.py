"""What a folder walk skips although it looks like a file with pictures, and what it never skips."""

import io
import tarfile

import pytest

from rmtforensics.batch.inputs import find_inputs
from tests.readers import builders as build
from tests.readers.clips import pan, sound, video
from tests.readers.documents import APPLE_DOUBLE, image, pdf, zipped

SOUNDS = {
    "a.mp4": ("mp4", "aac"),
    "a.mov": ("mov", "pcm_s16le"),
    "a.mka": ("matroska", "flac"),
    "a.avi": ("avi", "mp2"),
    "a.wma": ("asf", "wmav2"),
    "a.ts": ("mpegts", "mp2"),
    "a.mpg": ("mpeg", "mp2"),
    "a.vob": ("vob", "ac3"),
}


@pytest.fixture
def is_skipped(tmp_path):
    def is_skipped(name, data):
        (tmp_path / name).write_bytes(data)
        skipped = []
        find_inputs([str(tmp_path)], skip=skipped.append)
        return bool(skipped)

    return is_skipped


@pytest.mark.parametrize("name", SOUNDS)
def test_sound_is_skipped_unless_it_comes_with_video(is_skipped, name):
    assert is_skipped(name, sound(*SOUNDS[name]))
    assert not is_skipped(name, sound(*SOUNDS[name], pan(6)))


@pytest.mark.parametrize("name", ["._a.jpg", "._a.pdf", "._a.mp4"])
def test_what_macos_leaves_is_skipped_by_its_content(is_skipped, name):
    assert is_skipped(name, APPLE_DOUBLE)
    assert not is_skipped(name, build.pillow(build.noise(), "JPEG"))


@pytest.mark.parametrize(
    "text",
    [b"%PDF-1.7 is how they start.\n", b"Like this:\n\n    %PDF-1.4\n    1 0 obj\n", b"So:\n" + pdf([])],
    ids=range(3),
)
def test_a_text_that_quotes_a_pdf_is_skipped(is_skipped, text):
    assert is_skipped("notes", text)


def test_a_pdf_is_not_skipped_for_being_text_or_cut_or_late(is_skipped):
    pixels = build.noise()
    whole = pdf([image(pixels, pixels.tobytes().hex().encode(), "/Filter /ASCIIHexDecode")])
    assert not any(is_skipped("file", data) for data in (whole, whole[:999], b"Sent by a server\r\n\r\n" + whole))


def test_other_files_under_a_video_s_name_or_around_one_are_skipped(is_skipped):
    assert is_skipped("main.ts", b"Generic<T>;\n" * 999)
    buffer, stream = io.BytesIO(), video(pan(3), "h264")
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        (member := tarfile.TarInfo("a.h264")).size = len(stream)
        archive.addfile(member, io.BytesIO(stream))
    assert is_skipped("main.ts", buffer.getvalue())


def test_a_document_of_text_alone_is_skipped_but_not_a_damaged_one(is_skipped):
    data = zipped({"word/document.xml": b"<document/>"})
    assert is_skipped("a.docx", data)
    assert not is_skipped("a.docx", data[:-30])
