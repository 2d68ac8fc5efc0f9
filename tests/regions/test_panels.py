import numpy as np
import pytest

from rmtforensics.measure.picture import Picture
from rmtforensics.regions.panels import find_panels
from rmtforensics.results import Box
from tests.pictures import compressed, on_paper, pasted, photo, resized


def panels(pixels):
    return find_panels(Picture.of(pixels, 1))


@pytest.mark.parametrize("quality", [None, 75])
@pytest.mark.parametrize("paper", [0, 255])
@pytest.mark.parametrize("box", [Box(37, 21, 190, 150), Box(0, 45, 300, 150), Box(0, 0, 300, 201)])
def test_a_picture_in_borders_bars_or_above_a_margin_is_boxed_to_the_pixel(box, paper, quality):
    page = on_paper(photo()[: box.height, : box.width], box.x, box.y, (240, 300), paper)
    assert [panel.box for panel in panels(compressed(page, quality) if quality else page)] == [box]


def test_each_panel_of_a_figure_is_boxed():
    page = pasted(on_paper(photo()[:90, :120], 8, 8, (170, 270)), photo()[200:290, :120], 134, 8)[0]
    page = pasted(page, photo()[300:340, :246], 8, 110)[0]
    assert {panel.box for panel in panels(page)} == {Box(8, 8, 120, 90), Box(134, 8, 120, 90), Box(8, 110, 246, 40)}


def test_edges_that_were_enlarged_with_the_page_are_soft():
    page = on_paper(photo()[:90, :120], 20, 20, (130, 160))
    assert panels(page)[0].hardness > 0.9
    assert panels(resized(page, 320, 260, "linear")) == []


def test_panels_on_cards_of_several_shades_are_boxed():
    page = on_paper(np.full((130, 300), 90, np.uint8), 0, 140, (400, 300))
    boxes = [Box(20, 15, 150, 100), Box(60, 155, 150, 100)]
    for box in boxes:
        page = pasted(page, photo()[box.slices], box.x, box.y)[0]
    assert {panel.box for panel in panels(page)} >= set(boxes)


def test_a_photograph_has_no_panel():
    assert panels(photo()) == []
