import hashlib
import shutil
from importlib.util import find_spec
from pathlib import Path

import fit
import numpy as np
import pytest
from corpus.manifest import COLUMNS, Entry
from fitting import learning, plan, simulation
from fitting.calibrating import fit_calibration
from fitting.fingerprints import fingerprints
from fitting.records import PARTS, record_of
from histories import geometry
from histories.history import History
from histories.scenes import FOLDS, Scene
from PIL import Image

from rmtforensics import detect
from rmtforensics.evidence.truth import TrueGrid
from rmtforensics.weigh.models import Scorer, for_networks, for_trees
from rmtforensics.weigh.rows import Rows
from rmtforensics.weigh.tables import FOLDER, Tables
from tests.pictures import SAMPLES, enlarged, on_paper, pasted, photo, turned


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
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
    np.testing.assert_allclose(Scorer.load(tmp_path / "a.npz")(Rows(tuple(names), rows)), expected, atol=0.02)


def test_no_row_is_scored_by_a_table_that_has_seen_its_fold():
    rng = np.random.default_rng(0)
    rows, folds = rng.normal(size=(900, 1)).astype(np.float32), np.arange(900) % 3
    labels = (rows[:, 0] > 0) != (folds == 0)  # one fold contradicts the others
    settings = learning.Settings(trees=20, leaves=4, layers=(4, 4), epochs=6)
    _, scores = learning.cross_fit(["a"], rows, labels, np.ones(900), folds, settings, 0)
    assert np.mean((scores > 0)[folds == 0] == labels[folds == 0]) < 0.1


def test_a_calibration_recovers_a_known_ratio_and_is_capped_by_the_number_of_cases():
    rng = np.random.default_rng(0)
    scale = fit_calibration(rng.normal(2, 2, 20_000), rng.normal(-2, 2, 20_000))  # here, the score is ln LR
    assert [scale(score) for score in (-3, 0, 2)] == pytest.approx(np.array([-3, 0, 2]) / np.log(10), abs=0.15)
    assert fit_calibration(np.arange(400.0) + 500, np.arange(400.0))(1000) == pytest.approx(2, abs=0.05)


@pytest.fixture
def without_programs(monkeypatch):
    """Histories then need neither a browser nor ImageMagick."""
    resize = geometry.resize

    def by_library(rgb, width, height, tool, kernel):
        return resize(rgb, width, height, *((tool, kernel) if tool in ("pillow", "opencv") else ("opencv", "linear")))

    monkeypatch.setattr(geometry, "resize", by_library)
    monkeypatch.setattr(geometry, "_convert", lambda rgb, options, *size: by_library(rgb, *size, "opencv", "area"))
    monkeypatch.setattr("histories.browser.shown", lambda rgb, w, h, quality: by_library(rgb, w, h, "opencv", "area"))


def scene_of(name, folder, repository="some/pictures", truth="ordinary", kind="lossless-photo", turns=0):
    with Image.open(SAMPLES / name) as picture:
        picture.convert("RGB").rotate(90 * turns, expand=True).save(folder / "new.png")
    blob = hashlib.sha1((folder / "new.png").read_bytes()).hexdigest()
    entry = Entry(repository, "0" * 40, "picture.png", blob, truth, kind)
    return Scene(entry, (folder / "new.png").rename(entry.file(folder)))


@pytest.mark.parametrize("recipe", plan.RECIPES)
def test_histories_follow_from_their_seed(recipe, tmp_path, without_programs):
    scene = scene_of("original.png", tmp_path)
    task = plan.Task(scene, recipe, PARTS, 0, 0, scene if plan.RECIPES[recipe] in plan.WITH_SCREEN else None)
    one, again = (simulation.history_of(task) for _ in range(2))
    assert min(one.pixels.shape[:2]) >= 32
    assert np.array_equal(one.pixels, again.pixels)


def test_more_effort_only_adds_histories(tmp_path):
    scenes = [scene_of("original.png", tmp_path, turns=turns) for turns in range(3)]
    few, many = ({task.name for tasks in plan.plan(scenes, 0, effort) for task in tasks} for effort in (0.1, 0.3))
    assert few < many
    assert len(many) == pytest.approx(3 * len(few), rel=0.15)


@pytest.mark.parametrize("angle", [0, 15])
def test_only_the_true_grid_is_labelled_true_whatever_the_margin(angle):
    pixels, mask = pasted(photo(), turned(enlarged(1.6), angle, 140), 40, 60)
    pixels, mask = on_paper(pixels, 150, 0, (384, 600)), np.pad(mask, ((0, 0), (150, 66)))
    history = History(pixels).on([TrueGrid((1 / 1.6,) * 2, angle, mask=mask)])
    record = record_of(simulation.subject_of(history.plane()), history, PARTS)
    rates = [
        candidate.grid.rate
        for contest, labels in zip(record.contests, record.labels, strict=True)
        for proposal, some in zip(contest.proposals, labels, strict=True)
        for candidate, label in zip(proposal.candidates, some, strict=True)
        if label == 1
    ]
    assert rates
    assert rates == pytest.approx([1 / 1.6] * len(rates), abs=0.01)
    assert {label for _, label in record.extents} == {0}


@pytest.fixture
def corpus(tmp_path):
    """The arguments for a photograph and a neural upscale in each fold, and a test file that is not there."""
    names = (Scene(Entry(f"some/r{n}", "0" * 40, "a.png", "0" * 40, "ordinary", "map"), Path()) for n in range(99))
    repositories = {(one.entry.part, one.fold): one.entry.repository for one in names}
    entries = [Entry(repositories["test", 0], "0" * 40, "a.png", "1" * 40, "ordinary", "map")]
    for fold in range(FOLDS):
        for name, truth in (("original.png", "ordinary"), ("neural.png", "neural")):
            entries.append(scene_of(name, tmp_path, repositories["fit", fold], truth, turns=fold).entry)
    rows = [COLUMNS, *([getattr(entry, name) or "" for name in COLUMNS] for entry in entries)]
    (tmp_path / "list.tsv").write_text("".join("\t".join(row) + "\n" for row in rows), encoding="utf-8")
    shutil.copytree(FOLDER, tmp_path / "out")
    return f"{tmp_path} {tmp_path}/cache --manifest {tmp_path}/list.tsv --out {tmp_path}/out --jobs 1".split()


def tables_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_too_little_effort_is_named_and_leaves_the_tables_alone(corpus, tmp_path, without_programs):
    with pytest.raises(SystemExit, match="raise --effort"):
        fit.main([*corpus, "--only", "explanations", "--effort", "0.0001"])
    assert tables_in(tmp_path / "out") == tables_in(FOLDER)


def test_the_whole_fitter_goes_on_after_an_interruption_and_its_tables_work(
    corpus, tmp_path, monkeypatch, without_programs
):
    only = [] if find_spec("torch") else ["--only", "explanations"]  # the test extra has no torch
    effort, parts = 0.005, ("splice", "rotated_splice", "enlarged", "copy_move", "pixelated")
    wholes = "made_smaller poorly_saved dropped_rows wavelet interlaced interpolated_colour enlarged_red on_grid"
    wholes += " only_rotated"
    counts = dict.fromkeys(parts, (0, 0, 4)) | dict.fromkeys(wholes.split(), (0, 3, 0))
    for recipes in (plan.OF_ORDINARY, plan.OF_NETWORKS):
        for recipe in recipes:
            monkeypatch.setitem(recipes, recipe, [count / effort for count in counts.get(recipe.__name__, [0] * 3)])
    made = []

    def interrupted(*arguments):
        made.append(arguments)
        if len(made) == 10:
            raise KeyboardInterrupt
        return record_of(*arguments)

    monkeypatch.setattr(simulation, "record_of", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fit.main([*corpus, *only, "--effort", str(effort)])
    assert tables_in(tmp_path / "out") == tables_in(FOLDER)

    fit.main([*corpus, *only, "--effort", str(effort)])
    assert len(made) == len(list((tmp_path / "cache" / "explanations" / "records").glob("*-*-*"))) + 1
    old, new = tables_in(FOLDER), tables_in(tmp_path / "out")
    fitted = {name for name in old if name.endswith(".npz")} - ({"network.scorer.npz"} if only else set())
    assert {name for name in new if new[name] != old.get(name)} == fitted
    tables = Tables(tmp_path / "out")
    assert tables.scorer("choice").fingerprint[0] == pytest.approx(fingerprints(tables)["choice"]["own"])
    monkeypatch.setattr("rmtforensics.analysis.gathering.shipped", lambda: tables)
    assert detect(enlarged(1.7)).verdict == "upscaled"
