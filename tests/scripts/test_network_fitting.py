import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace
from itertools import islice

import numpy as np
import pytest
from corpus.manifest import Entry
from fitting.neural import plan as planning
from fitting.neural.drawing import Batches
from fitting.neural.examples import feature_names
from fitting.neural.lessons import lessons_of
from fitting.neural.makers import by_recoding, by_upscaler, whole
from fitting.neural.plan import plan
from fitting.neural.recipes import RECIPES
from fitting.neural.recoding import recoded
from fitting.neural.tables import LAYERS, MEMBERS, fit_network, make_examples, of_fold
from fitting.run import Run
from histories.decoders import with_invented_detail
from histories.scenes import FOLDS, Scene
from PIL import Image

from rmtforensics.features.asymmetry import asymmetries, flipped
from rmtforensics.features.phases import CELLS
from rmtforensics.measure.folding import fold_blocks
from rmtforensics.measure.phases import measure_phases
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.samples import take_samples
from rmtforensics.weigh.phase_network import NEURAL, UNTOUCHED, PhaseNetwork
from rmtforensics.weigh.tables import Tables
from tests.pictures import compressed, photo


def phases_of(rgb):
    return measure_phases(take_samples(Picture.of(rgb[..., 1], 1), rgb.transpose(2, 0, 1)))


def cells_of(rgb):
    return np.concatenate([phases_of(rgb).eighths, fold_blocks(Picture.of(rgb[..., 1], 1))])


def decoded(doublings, seed=1):
    return with_invented_detail(np.dstack([photo()[:344, :344]] * 3), doublings, np.random.default_rng(seed))


def scene_of(number, folder, truth="ordinary"):
    blob = hashlib.sha1(str(number).encode()).hexdigest()
    entry = Entry(f"owner/name{number}", "0" * 40, "a.png", blob, truth, "lossless-photo")
    return Scene(entry, entry.file(folder))


@pytest.fixture
def run(tmp_path):
    """Of its files outside the test part, the first is damaged and the second too small."""
    scenes = [scene_of(number, tmp_path, ("ordinary", "neural")[number % 2]) for number in range(28)]
    for number, scene in enumerate(scenes):
        Image.fromarray(decoded(number % 2 * 2, number)[:160, : 160 + number % 4 // 2 * 96]).save(scene.path)
    damaged, small, *_ = (scene for scene in scenes if scene.entry.part != "test")
    damaged.path.write_bytes(b"no picture")
    Image.fromarray(decoded(0)[:40, :40]).save(small.path)
    with ThreadPoolExecutor(1) as pool:
        yield Run(scenes, tmp_path / "cache", Tables(tmp_path / "out"), pool, 0, 0.002)


def test_a_decoder_leaves_its_own_period_and_no_longer_one():
    none, twice = (phases_of(decoded(doublings)).strengths() for doublings in (0, 2))
    assert max(none.values()) < 1.6
    assert twice[8] < 1.6 < 2 < min(twice[2], twice[4])


@pytest.mark.parametrize("way", range(8))
def test_flipped_cells_are_those_of_the_flipped_picture(way):
    rgb = decoded(3)
    other = rgb[:: 1 - way % 2 * 2, :: 1 - way // 2 % 2 * 2]
    cells, expected = (cells_of(each) for each in (rgb, other.swapaxes(0, 1) if way > 3 else other))
    assert np.corrcoef(cells.ravel()[flipped(way)].ravel(), expected.ravel())[0, 1] > 0.99


def test_the_mean_block_shows_a_pattern_of_half_a_grey_level_after_jpeg():
    pattern = 0.5 * np.cos(np.pi * 2 * (np.arange(384) % 8 + 0.5) / 8)
    noise = np.random.default_rng(0).normal(0, 3, (384, 384))
    plain, marked = (
        fold_blocks(Picture.of(compressed(np.rint(128 + noise + each).astype(np.uint8), 90), 1))
        for each in (0, pattern)
    )
    assert np.square(plain).mean() < 1.5
    assert np.corrcoef(marked[0].mean(axis=0), pattern[:8])[0, 1] > 0.98


def test_ordered_dither_is_a_look_alike_with_a_period():
    (dithered,) = (recipe for recipe in RECIPES if recipe.__name__ == "_dithered")
    assert phases_of(dithered(decoded(0), 296, np.random.default_rng(0))).strengths()[2] > 5


@pytest.mark.parametrize(("truth", "label"), [("ordinary", UNTOUCHED), ("generated", NEURAL)])
def test_recoded_pictures_keep_their_class_and_most_have_a_period_of_two(truth, label, tmp_path):
    pytest.importorskip("av")
    grey, entry = photo()[:344, :344], scene_of(0, tmp_path, truth).entry
    rgb = np.dstack([grey, grey.T, grey[::-1]])
    examples = [one for seed in range(4) for one in by_recoding(rgb, entry, np.random.default_rng(seed))]
    assert {one.label for one in examples} == {label}
    assert np.median([phases_of(recoded(rgb, np.random.default_rng(seed))).strengths()[2] for seed in range(9)]) > 5


def test_only_a_network_s_picture_has_a_bounded_loss():
    torch = pytest.importorskip("torch")
    from fitting.neural.training import class_losses

    missed, accused = class_losses(torch.tensor([[20.0, 0, 0], [0, 20, 0]]), torch.tensor([NEURAL, UNTOUCHED]))
    assert missed < 3 < 19 < accused


def test_only_ordinary_files_and_networks_outside_the_test_part_are_planned(tmp_path):
    truths = ("ordinary", "neural", "generated", "doubtful", "enlarged")
    scenes = [scene_of(number, tmp_path, truths[number % 5]) for number in range(100)]
    planned = {(tasks[0].scene.entry.part, tasks[0].scene.entry.truth) for tasks in plan(scenes, 0, 1)}
    assert planned == {(part, truth) for part in ("fit", "calibration") for truth in truths[:3]}


def test_added_rows_move_no_draw_and_a_corrected_row_is_made_again(tmp_path):
    def names(scenes):
        return {task.name for tasks in plan(scenes, 0, 1) for task in tasks}

    scenes = [scene_of(number, tmp_path) for number in range(40)]
    assert names(scenes[20:]) < names(scenes)
    assert not names(scenes) & names([replace(one, entry=replace(one.entry, truth="neural")) for one in scenes])


def test_a_trial_run_needs_no_upscaler(tmp_path):
    scenes = [scene_of(number, tmp_path) for number in range(2000)]
    for effort, needed in ((0.01, False), (1, True)):
        assert any(task.maker is by_upscaler for tasks in plan(scenes, 0, effort) for task in tasks) == needed


def test_files_that_are_damaged_or_too_small_give_no_example(run):
    lessons = lessons_of([task for task in make_examples(run) if task.maker is whole], run.cache / "examples")
    assert len(lessons.labels) == sum(scene.entry.part != "test" for scene in run.scenes) - 2


@pytest.mark.parametrize("fold", range(FOLDS))
def test_a_held_out_fold_is_never_drawn(run, fold):
    lessons = lessons_of(make_examples(run), run.cache / "examples")
    chances = lessons.chances(without=fold)
    assert (lessons.folds == fold).any()
    assert ((chances > 0) == (lessons.folds != fold)).all()
    assert 0 < chances[lessons.labels == NEURAL].sum() < chances.sum() == pytest.approx(1)


def test_a_corpus_with_nothing_to_learn_from_is_refused(run):
    with pytest.raises(SystemExit, match="no file outside the test part"):
        fit_network(replace(run, scenes=[scene for scene in run.scenes if scene.entry.part == "test"]))


def test_a_fit_gives_the_same_table_from_its_cache_and_from_an_empty_one(run, monkeypatch):
    training = pytest.importorskip("fitting.neural.training", exc_type=ImportError)

    def fitted(run):
        fit_network(run)
        return PhaseNetwork.load(run.tables.path("network"))

    first, afresh = fitted(run), fitted(replace(run, cache=run.cache / "other"))
    monkeypatch.delattr(training, "train")
    monkeypatch.delattr(planning, "load")
    for other in (afresh, fitted(run)):
        for field in fields(PhaseNetwork):
            np.testing.assert_array_equal(getattr(first, field.name), getattr(other, field.name))
    assert tuple(first.names) == feature_names()
    assert not first.fingerprint.any()
    for name in LAYERS:
        np.testing.assert_array_equal(getattr(of_fold(first, 1), name), getattr(first, name)[MEMBERS : 2 * MEMBERS])


def test_the_stored_network_gives_what_the_trained_one_does():
    torch = pytest.importorskip("torch")
    from fitting.neural.training import Network

    names = np.array(feature_names())
    row = np.random.default_rng(0).normal(size=len(names)).astype(np.float32)
    features = np.append(row[CELLS:], asymmetries(row[None, :CELLS]))
    count = len(features)
    torch.manual_seed(0)
    trained = Network(count).eval()
    with torch.no_grad():
        for layer in (trained.near, trained.far):
            layer.weight *= 8
    layers = (layer[None] for layer in trained.layers())
    network = PhaseNetwork(names, np.zeros(len(names)), np.zeros(count), np.ones(count), *layers)
    cells = torch.from_numpy(row[:CELLS].reshape(1, -1, 64)).permute(2, 0, 1)
    expected = trained(cells, torch.from_numpy(features[None])).detach().numpy()[0]
    np.testing.assert_allclose(network.outputs(row), expected, atol=0.003)


def test_hard_examples_are_drawn_more_often_but_weigh_the_same_in_all():
    chances = np.array([0.3, 0.3, 0.4, 0])
    batches = Batches(chances, np.random.default_rng(0))
    for _ in range(10):
        batches.note(np.arange(4), np.array([1, 0.02, 0.02, 1]))
    chosen, weights = map(np.concatenate, zip(*islice(batches, 400), strict=True))
    assert np.mean(chosen == 0) > 0.7
    np.testing.assert_allclose(np.bincount(chosen, weights, 4) / len(chosen), chances, atol=0.03)
