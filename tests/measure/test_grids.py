import pytest

from rmtforensics.measure.grids import SourceGrid, rotated_grids, upright_grids
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.picture import Picture
from tests.pictures import compressed, enlarged, turned


@pytest.mark.parametrize("angle", [-44.0, -3.0, 12.5, 45.0])
def test_either_wave_gives_the_grid_back(angle):
    for x, y in SourceGrid((0.6, 0.6), angle).waves:
        for grid in map(SourceGrid.of, [(x, y), (-x, -y)]):
            assert grid.distance(SourceGrid((0.6, 0.6), angle)) < 1e-9
            assert -45 < grid.angle <= 45


@pytest.mark.parametrize("factor", [1.3, 2, 4])
def test_the_true_rate_is_proposed_among_a_jpeg_s_lines(factor):
    grids = upright_grids(Measurements(Picture.of(compressed(enlarged(factor), 60), 1)), 14)
    assert min(abs(grid.rate * factor - 1) for grid in grids) < 0.005


@pytest.mark.parametrize(("factor", "angle"), [(1.2, 30), (1.5, -8), (2.5, 41), (1, 17)])
def test_the_true_grid_is_proposed_whichever_way_its_peaks_fold(factor, angle):
    found = rotated_grids(Measurements(Picture.of(turned(enlarged(factor, side=270), angle), 1)), 4)
    assert min(one.grid.distance(SourceGrid((1 / factor,) * 2, angle)) for one in found) < 0.001
