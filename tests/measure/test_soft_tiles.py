import pytest

from rmtforensics.measure.bands import Bands
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.soft_tiles import strongest_peak
from tests.pictures import compressed, enlarged, pasted, photo, turned


@pytest.mark.parametrize(("factor", "angle"), [(2.1, -12), (1.7, 7), (2.6, 0)])
def test_a_soft_part_has_the_strongest_peak_after_jpeg(factor, angle):
    pixels, mask = pasted(photo(), turned(enlarged(factor, "linear"), angle, 180), 170, 30)
    peak, plain = (strongest_peak(Bands(Picture.of(compressed(one, 85), 1))) for one in (pixels, photo()))
    assert SourceGrid.of(peak.wave).distance(SourceGrid((1 / factor,) * 2, angle)) < 0.006
    assert mask[peak.tile.slices].mean() > 0.6
    assert peak.strength > 2 * plain.strength
