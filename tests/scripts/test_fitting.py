import numpy as np
import pytest
from fitting import learning
from fitting.rows import PARTS, Record, fill
from fitting.simulation import Job
from histories import geometry
from histories.recipes import RECIPES, History
from histories.scenes import FIELD, Scene, scenes
from histories.steps import TrueGrid
from PIL import Image

from rmtforensics.weigh.models import Scorer, for_networks, for_trees
from tests.pictures import enlarged, pasted, photo, turned


def test_a_stored_scorer_equals_the_libraries_that_fitted_it(tmp_path):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(600, 4)).astype(np.float32)
    labels, weights = rows[:, 0] * rows[:, 1] + rows[:, 2] > 0, np.ones(600)
    rows[::7, 2] = np.nan
    names, settings = list("abcd"), learning.Settings(trees=30, leaves=8, layers=(8, 4), epochs=6)
    mean, deviation = np.zeros(4), np.ones(4)
    booster = learning._boost(names, for_trees(rows), labels, weights, settings, 0)
    network = learning._train(for_networks(rows, mean, deviation), labels, weights, settings, 0)
    learning.assemble(names, [booster], [network], mean, deviation).save(tmp_path / "a.npz")
    chances = network.predict_proba(for_networks(rows, mean, deviation))[:, 1]
    expected = (booster.predict(for_trees(rows), raw_score=True) + np.log(chances / (1 - chances))) / 2
    np.testing.assert_allclose(
        Scorer.load(tmp_path / "a.npz")(dict(zip(names, rows.T, strict=True))), expected, atol=0.02
    )


def test_no_row_is_scored_by_a_table_that_has_seen_its_fold():
    rng = np.random.default_rng(0)
    rows, folds = rng.normal(size=(900, 1)).astype(np.float32), np.arange(900) % 3
    labels = (rows[:, 0] > 0) != (folds == 0)  # one fold contradicts the others
    settings = learning.Settings(trees=20, leaves=4, layers=(4, 4), epochs=6)
    _, scores = learning.cross_fit(["a"], rows, labels, np.ones(900), folds, settings, 0)
    assert np.mean((scores > 0)[folds == 0] == labels[folds == 0]) < 0.1


def test_a_scale_recovers_a_known_ratio_and_is_capped_by_the_number_of_cases():
    rng = np.random.default_rng(0)
    scale = learning.fit_scale(rng.normal(2, 2, 20_000), rng.normal(-2, 2, 20_000))  # here, the score is ln LR
    assert [scale(score) for score in (-3, 0, 2)] == pytest.approx(np.array([-3, 0, 2]) / np.log(10), abs=0.15)
    assert learning.fit_scale(np.arange(400.0) + 500, np.arange(400.0)).cap == pytest.approx(2, abs=0.05)


def test_no_scene_or_device_is_on_both_sides(tmp_path):
    for name in ["photos/a", "photos/b", "photos/c", *(f"{FIELD}/phone/{d}_{n}" for d in "abcdef" for n in (1, 2))]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    for folder in ("photos", FIELD):
        fit, test, both = (
            {scene.path for scene in scenes(tmp_path, folder, split)} for split in ("fit", "test", "all")
        )
        assert (fit | test, fit & test) == (both, set())
    assert {path.name for path in test} == {"c_1", "c_2", "f_1", "f_2"}


@pytest.mark.parametrize("recipe", RECIPES)
def test_histories_follow_from_their_seed(recipe, tmp_path, monkeypatch):
    monkeypatch.setattr(geometry, "SHARES", {("pillow", "linear"): 1.0, ("opencv", "keys-0.75"): 1.0})
    monkeypatch.setattr(
        "histories.browser.shown",
        lambda rgb, width, height, quality: geometry.resize(rgb, width, height, "opencv", "area"),
    )
    try:
        geometry.magick()
    except SystemExit:
        pytest.skip("needs ImageMagick")
    Image.fromarray(photo()).save(tmp_path / "grass.png")
    one, again = (Job(Scene(tmp_path / "grass.png", "photos", 0), 0, 0).history(recipe, 0) for _ in range(2))
    assert one.pixels.ndim == 2
    assert np.array_equal(one.pixels, again.pixels)


@pytest.mark.parametrize("angle", [0, 15])
def test_only_the_true_grid_is_labelled_true(angle):
    pixels, mask = pasted(photo(), turned(enlarged(1.6), angle, 140), 40, 60)
    record = Record("splice", "grass", "photos", 0, PARTS, 1, 1.6, bool(angle), pixels.size)
    fill(record, History(pixels, (TrueGrid((1 / 1.6,) * 2, angle, mask=mask),)))
    rates = [
        rows.values[rows.truth[:, 0] == 1, rows.names.index("rate")]
        for rows in record.tables["turned" if angle else "upright"]
    ]
    assert len(np.concatenate(rates)) >= 1
    assert np.concatenate(rates) == pytest.approx(1 / 1.6, abs=0.01)
    assert not any(rows.truth.any() for rows in record.tables["extent"])
