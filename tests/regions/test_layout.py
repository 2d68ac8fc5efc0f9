import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont

from rmtforensics import Box, detect
from rmtforensics.measure.picture import Picture
from rmtforensics.regions.layout import find_layout, without_blank_lines
from tests.pictures import codes, compressed, on_paper, pasted, photo, resized


def layout(pixels):
    return find_layout(Picture.of(pixels, 1))


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.integers(1, 6), st.integers(1, 6), st.integers(0, 999))
def test_peeling_equals_a_plain_implementation(height, width, seed):
    pixels = left = (np.random.default_rng(seed).random((height, width)) < 0.25).astype(np.uint8)
    for _ in range(40):
        left = np.rot90(left[1:] if left.size and np.ptp(left[0]) == 0 else left)
    assert pixels[without_blank_lines(pixels).slices].ravel().tolist() == left.ravel().tolist()


def test_bars_within_a_margin_come_off():
    found = layout(on_paper(on_paper(photo()[:150, :200], 0, 30, (210, 200), paper=0), 37, 21, (300, 300)))
    assert found.content == found.frame == Box(37, 51, 200, 150)


@pytest.mark.parametrize("quality", [75, 90])
def test_a_compressed_margin_comes_off_to_the_pixel(quality):
    found = layout(compressed(on_paper(photo()[:150, :200], 37, 21, (300, 300)), quality))
    assert found.content == found.frame == Box(37, 21, 200, 150)


def test_a_margin_that_was_enlarged_with_its_picture_is_part_of_the_frame():
    found = layout(resized(on_paper(photo()[:90, :120], 20, 20, (130, 160)), 320, 260, "linear"))
    assert (found.frame, found.content.width < 260) == (Box(0, 0, 320, 260), True)


def test_too_little_detail_on_a_large_page_is_said():
    assert codes(detect(on_paper(photo()[:20, :20], 50, 50, (200, 200)))) == ["too-small"]
    assert codes(detect(np.tile(photo()[:1], (99, 1)))) == ["flat"]


@pytest.mark.parametrize(("paper", "kernel"), [(33, "catmull-rom"), (255, "linear")])
def test_thumbnails_beside_sharp_text_are_each_boxed_and_not_whole(paper, kernel):
    sheet = Image.new("L", (480, 760), paper)
    boxes = [Box(30, 16 + 148 * n, 130, 130) for n in range(5)]
    for box in boxes:
        ImageDraw.Draw(sheet).text((180, box.y + 40), f"Episode {box.y}", 255 - paper, ImageFont.load_default(24))
    page = np.asarray(sheet)
    for n, box in enumerate(boxes):
        page = pasted(page, resized(photo()[60 * n :][:70, :70], 130, 130, kernel), box.x, box.y)[0]
    result = detect(page)
    assert (result.extent, {region.box for region in result.regions}) == ("part", set(boxes))
