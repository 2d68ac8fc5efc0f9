"""The tables that ship, and the proofs that stand without them."""

import numpy as np
import pytest

from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rotated_tiles import RotatedTiles
from rmtforensics.measure.tiles import UprightTiles
from rmtforensics.regions.places import PartSearch
from rmtforensics.weigh.absence import ruled_out_from
from rmtforensics.weigh.models import TABLES, scale, scorer
from rmtforensics.weigh.searches import SEARCHES
from rmtforensics.weigh.trials import try_grids
from rmtforensics.weigh.weighing import FOUND, weigh
from tests.pictures import compressed, enlarged, pasted, photo, turned


def test_the_tables_are_small_plain_arrays_with_a_list_of_their_sources():
    assert sum(path.stat().st_size for path in TABLES.iterdir()) < 3_000_000
    for path in TABLES.glob("*.npz"):
        with np.load(path, allow_pickle=False) as arrays:
            assert all(arrays[name].size for name in arrays)
    assert len((TABLES / "fitted-on.tsv").read_text(encoding="utf-8").splitlines()) > 100


@pytest.mark.parametrize(("kind", "tiles", "angle"), [("upright", UprightTiles, 0), ("turned", RotatedTiles, 20)])
def test_a_table_was_fitted_on_the_figures_that_are_measured(kind, tiles, angle):
    host = Measurements(Picture.of(pasted(photo(), turned(enlarged(1.6), angle, 150), 40, 60)[0], 1))
    trials = try_grids(next(iter(PartSearch(host, tiles(host.picture)))), kind)
    names = set(scorer(kind).names.tolist())
    assert set(trials.figures) <= names
    assert all("_blocks" in name for name in names - set(trials.figures))  # these are for blockless places


@pytest.mark.parametrize("name", [*SEARCHES, "picture", "network", "blockless"])
def test_a_scale_rises_to_a_cap_that_allows_a_finding(name):
    ratios = [scale(name)(score) for score in np.linspace(-100, 100, 401)]
    assert ratios == sorted(ratios)
    assert ratios[0] < 0 < FOUND < ratios[-1] == scale(name).cap < 4.5


@pytest.mark.parametrize("kernel", ["nearest", "keys-0.75"])
def test_a_proof_needs_no_table(kernel, monkeypatch):
    monkeypatch.setattr("rmtforensics.weigh.weighing.scorer", lambda name: lambda figures: 0 * figures["rate"] - 20)

    def found(pixels):
        weights = weigh(try_grids(Measurements(Picture.of(pixels, 1)), "upright"))
        return [round(1 / weight.grid.rate, 2) for weight in weights if weight.found]

    assert found(enlarged(1.7, kernel)) == [1.7]
    assert found(compressed(enlarged(1.7, kernel), 80)) == []


def test_a_factor_is_ruled_out_only_with_all_above_it():
    limits = np.zeros(8)
    assert ruled_out_from(np.array([-1, 1, -1, -1, -1, -1, -1, -1]), limits) == 1.2
    assert ruled_out_from(np.array([-1, -1, -1, -1, -1, -1, -1, 1]), limits) is None
