"""The tables that ship."""

from functools import cache

import numpy as np
import pytest
from fitting.fingerprints import fingerprints

from rmtforensics.analysis.absence import ruled_out_from
from rmtforensics.analysis.choice import FOUND
from rmtforensics.features import area
from rmtforensics.weigh.rows import Rows
from rmtforensics.weigh.tables import FOLDER, shipped

SCORERS, CALIBRATIONS = (
    sorted(path.name.partition(".")[0] for path in FOLDER.glob(f"*.{kind}.npz")) for kind in ("scorer", "calibration")
)


def test_the_tables_are_small_plain_arrays():
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 8_000_000
    for path in FOLDER.glob("*.npz"):
        with np.load(path, allow_pickle=False) as arrays:
            assert all(arrays[name].size for name in arrays)


@cache
def measured():
    return fingerprints(shipped())


def changed(name, means):
    """The features whose name or value is not the table's."""
    table = shipped().scorer(name)
    stored = dict(zip(table.names.tolist(), table.fingerprint.tolist(), strict=True))
    alike = {one for one in stored.keys() & means if np.isclose(stored[one], means[one], 0.01, 0.01, equal_nan=True)}
    return (stored.keys() | means) - alike


def test_every_scorer_has_a_fingerprint():
    assert sorted(measured()) == SCORERS


@pytest.mark.parametrize("name", SCORERS)
def test_the_features_are_those_that_a_table_was_fitted_on(name):
    assert changed(name, measured()[name]) == set(), "run scripts/fit.py with an empty cache"


def test_a_feature_whose_value_changed_is_noticed(monkeypatch):
    monkeypatch.setattr(area, "LARGE", 200)
    assert changed("blocks", fingerprints(shipped())["blocks"]) == {"short_side", "long_side"}


def test_a_renamed_feature_is_refused():
    with pytest.raises(ValueError, match="not fitted on ratio"):
        shipped().scorer("upright")(Rows.of({"ratio": 0.5, "strength": 3.0}))


@pytest.mark.parametrize("name", CALIBRATIONS)
def test_a_calibration_rises_to_a_cap_that_allows_a_finding(name):
    calibration = shipped().calibration(name)
    ratios = [calibration(score) for score in np.linspace(-100, 100, 401)]
    assert ratios == sorted(ratios)
    assert ratios[0] < 0 < FOUND < ratios[-1] < 4.5


def test_a_factor_is_ruled_out_only_with_all_above_it():
    limits = np.zeros(8)
    assert ruled_out_from(np.array([-1, 1, -1, -1, -1, -1, -1, -1]), limits) == 1.2
    assert ruled_out_from(np.array([-1, -1, -1, -1, -1, -1, -1, 1]), limits) is None


def test_rows_repeat_a_single_number_and_spread_a_wide_feature():
    rows = Rows.of({"one": 7.0, "wide": np.array([[1, 2], [3, 4]]), "each": np.array([5, 6])})
    assert rows.names == ("one", "wide[0]", "wide[1]", "each")
    assert rows.values.tolist() == [[7, 1, 2, 5], [7, 3, 4, 6]]
