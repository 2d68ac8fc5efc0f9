import hashlib
import json
import shutil
import tarfile
from collections import Counter
from dataclasses import astuple, replace
from itertools import count

import evaluate
import numpy as np
import pytest
from corpus.manifest import COLUMNS, Entry
from evaluation import scoring
from evaluation.cases import Case, cases, forgeries
from evaluation.groups import FORGERIES, MADE, RECIPES
from evaluation.outcomes import Outcome
from evaluation.products import save_error_rates
from evaluation.scoring import Cache, score
from evaluation.sources import chosen, judged
from evaluation.tables import cllr, counted, report
from evaluation.targets import TARGETS, same_bound, upscaled
from histories import geometry
from histories.scenes import Scene
from PIL import Image

from rmtforensics import Factor, detect, read_plane
from rmtforensics.output.error_rates import ERRORS
from tests.pictures import SAMPLES

PHOTO = SAMPLES / "original.png"


@pytest.fixture
def imagemagick():
    try:
        geometry.magick()
    except SystemExit:
        pytest.skip("needs ImageMagick on PATH")


@pytest.fixture
def detections(monkeypatch):
    """What was given to the product, which answers by the paper's quick method."""
    given = []
    monkeypatch.setattr(scoring, "detect", lambda image: given.append(image) or detect(image, method="paper"))
    return given


def scene(number, truth="ordinary", kind="lossless-photo", group="one", path=PHOTO):
    blob = hashlib.sha1(str(number).encode()).hexdigest()
    return Scene(Entry(f"owner/{group}", "0" * 40, path.name, blob, truth, kind), path)


def run(folder, scenes, *arguments):
    """The command, on a corpus of these scenes. Returns its outcomes."""
    lines = [COLUMNS, *(["" if value is None else str(value) for value in astuple(each.entry)] for each in scenes)]
    (folder / "manifest.tsv").write_text("".join("\t".join(line) + "\n" for line in lines))
    for each in scenes:
        shutil.copy(each.path, each.entry.file(folder))
    places = {"--manifest": "manifest.tsv", "--cache": "cache", "--outcomes": "outcomes.jsonl"}
    options = [f"{flag}={folder / name}" for flag, name in places.items()]
    evaluate.main([str(folder), "--part", scenes[0].entry.part, "--jobs", "1", *options, *arguments])
    return [json.loads(line) for line in (folder / "outcomes.jsonl").read_text().splitlines()]


def test_cases_follow_from_their_seed(imagemagick):
    one, again, other = (Case("up", (PHOTO,), 0, seed).make() for seed in (0, 0, 1))
    assert np.array_equal(one.image, again.image)
    assert one.factor == again.factor != other.factor


def test_the_product_is_scored_against_the_truth(imagemagick):
    outcomes = [score(Case(group, (PHOTO,))) for group in ("up", "patch")]
    assert outcomes[0].factor_right
    assert outcomes[1].overlap > 0.7
    assert "| lossless upscales found | ≥ 98% | 100.0% | 1 of 1 |" in report(outcomes)


@pytest.mark.parametrize(
    "group", [group for group in MADE if "browser" not in group and group not in ("interval", "compressed-kernel")]
)
def test_every_recipe_makes_a_case_from_the_smallest_scene(group, imagemagick, detections):
    outcome = score(Case(group, (PHOTO,) * len(MADE[group].sources)))
    assert outcome.verdict != "error"
    assert len(detections) == 1 + group.startswith("margin")


def test_sources_are_large_lossless_and_from_every_group(tmp_path):
    Image.new("L", (500, 383)).save(tmp_path / "small.png")
    Image.new("L", (400, 400)).save(tmp_path / "lossy.jpg")
    unfit = [scene(path, group="other", path=path) for path in tmp_path.iterdir()]
    unfit += [scene(-1, "doubtful", group="other"), scene(-2, kind="map", group="other")]
    scenes = [scene(number, group="few" if number < 5 else "many") for number in range(100)]
    photos = chosen([*unfit, *scenes], "photos", 0)
    assert Counter(each.entry.group for each in photos) == {"owner/few": 5, "owner/many": 51}
    assert photos == chosen(scenes[::-1], "photos", 0) != chosen(scenes, "photos", 1)
    assert set(photos[1:]) < set(chosen([each for each in scenes if each != photos[0]], "photos", 0))


def test_few_scenes_give_the_full_count_of_different_cases():
    assert len({case.name for case in cases([scene(0), scene(1, path=SAMPLES / "upscaled.png")], ["up"], 0)}) == 168


def test_a_group_s_files_are_capped_whatever_their_labels():
    truths = ["doubtful", "enlarged", *["ordinary"] * 70, "doubtful", "enlarged", *["neural", "generated"] * 20]
    scenes = [scene(number, truth) for number, truth in enumerate(truths)]
    counts = {truth: len(judged(scenes, truth)) for truth in truths}
    assert counts == {"doubtful": 1, "enlarged": 2, "ordinary": 30, "neural": 10, "generated": 8}


def test_a_relabelled_row_changes_the_tables_and_needs_no_detection(tmp_path, detections, capsys):
    files = [scene(0, kind="map"), scene(1, kind="map", path=SAMPLES / "upscaled.png")]
    elsewhere = next(far for n in count() if (far := scene(2, group=f"g{n}")).entry.part != files[0].entry.part)
    run(tmp_path, [*files, elsewhere], "--groups", "field|enlarged")
    assert "renders and scans called upscaled | ≤ 0.5% | 50.0% | 1 of 2 |" in capsys.readouterr().out

    files[1] = replace(files[1], entry=replace(files[1].entry, truth="enlarged", factor=1.5))
    outcomes = run(tmp_path, files, "--groups", "field|enlarged")
    assert "| real enlarged files found | – | 100.0% | 1 of 1 |" in capsys.readouterr().out
    assert [(each["group"], each["truth"]) for each in outcomes] == [("field", None), ("enlarged", [1.5, 1.5])]
    assert len(detections) == 2


def test_another_product_is_scored_anew_on_the_kept_sample(tmp_path, detections):
    path = shutil.copy(PHOTO, tmp_path / "scene.png")
    first = score(Case("blurred", (path,)), Cache(tmp_path, "one"))
    gone = Case("blurred", (tmp_path / "gone" / path.name,))
    assert [score(gone, Cache(tmp_path, product)) for product in ("one", "other")] == [first, first]
    assert len(detections) == 2


def test_a_crash_fails_the_run_and_is_tried_again(tmp_path, detections, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(scoring, "detect", lambda image: 1 / 0)
        with pytest.raises(SystemExit, match="1 cases crashed"):
            run(tmp_path, [scene(0)], "--groups", "field")
    assert [each["verdict"] for each in run(tmp_path, [scene(0)], "--groups", "field")] == ["no-trace"]


def test_a_group_without_a_source_is_left_out_with_a_warning(capsys):
    assert [case.group for case in cases([scene(0)], ["camera-crop", "up"], 0, most=1)] == ["up"]
    assert "camera-crop is left out" in capsys.readouterr().err


@pytest.mark.parametrize(("container", "lossy"), [("jp2", True), ("pdf", True), ("png", False)])
def test_jpeg_2000_comes_in_a_file_that_the_product_reads(container, lossy, tmp_path):
    name, data = Case(f"jpeg2000-{container}", (PHOTO,)).make().image
    (tmp_path / name).write_bytes(data)
    plane = read_plane(tmp_path / name)
    assert plane.source.lossy == lossy
    assert 0.5 < np.corrcoef(plane.pixels.ravel(), read_plane(PHOTO).pixels.ravel())[0, 1] < 1


def test_forgeries_take_their_truth_from_their_names(tmp_path):
    with tarfile.open(tmp_path / "forgeries.tar", "w") as archive:
        for change in ("orig", "r30", "s0.75", "s1.5"):
            pixels = np.zeros((40, 40, 3), np.uint8)
            pixels[:10, :20] = 255 * (change != "orig")
            Image.fromarray(pixels).save(tmp_path / "picture.bmp")
            archive.add(tmp_path / "picture.bmp", f"set/im01_{change}.bmp")
    found = forgeries(tmp_path / "forgeries.tar", tmp_path / "unpacked", FORGERIES)
    assert [(case.group, case.factor) for case in found] == [
        ("forgery-enlarged", 1.5),
        ("forgery-turned", None),
        *[("forgery-control", None)] * 2,
    ]
    assert found[0].make().mask.sum() == 200


def test_every_target_names_groups_that_exist():
    assert {name.partition("/")[0] for _, groups, *_ in TARGETS for name in groups} <= set(RECIPES)


def test_doubtful_files_count_as_false_only_in_their_own_rows():
    tables = report([Outcome("", "field", "no-trace", kind="map"), Outcome("", "doubtful", "upscaled", kind="map")])
    assert "| map | 0 of 1 | 0.0–79.3% | 1 of 2 | 100.0% |" in tables
    assert "other real files" not in tables


@pytest.mark.parametrize(
    ("bare", "framed", "same"),
    [(1.25, 1.5, True), (1.2, 1.5, False), (4, None, True), (None, 3, False), (None, None, None)],
)
def test_bounds_agree_within_a_step(bare, framed, same):
    twin = Outcome("", "", "", ruled_out_from=framed)
    assert same_bound(Outcome("", "", "", ruled_out_from=bare, with_margin=twin)) is same


def test_a_factor_is_judged_by_its_worse_axis():
    outcome = Outcome("", "", "", truth=(2, 2), factor=Factor(2.002, 2.04, 0.01, 0.01))
    assert (outcome.error, outcome.covered, outcome.factor_right) == (pytest.approx(0.02), False, False)


def test_rates_are_written_only_when_every_one_is_measured(tmp_path):
    outcomes = [Outcome("", group, "no-trace", likeness="any", reduction=Factor(0.5, 0.5)) for group in RECIPES]
    with pytest.raises(SystemExit, match="needs all the groups"):
        save_error_rates([each for each in outcomes if each.group != "field"], tmp_path / "rates.json")
    save_error_rates(outcomes, tmp_path / "rates.json")
    rates = json.loads((tmp_path / "rates.json").read_text(encoding="utf-8"))
    assert set(rates) == {"targets", *ERRORS}
    assert (rates["false_real"], rates["missed_part"]) == ({"any": [0, 1]}, {"any": [4, 4]})


def test_cllr_is_one_for_ratios_that_say_nothing_and_falls_as_they_say_more():
    def ratios(log10_lr):
        return [Outcome("", "", "", log10_lr=log10_lr)]

    assert cllr(ratios(0), ratios(0)) == 1
    assert cllr(ratios(1), ratios(-1)) == pytest.approx(np.log2(1.1))


def test_counts_come_with_wilson_s_interval():
    outcomes = [Outcome("", "", "upscaled" if number < 5 else "no-trace") for number in range(100)]
    assert counted(outcomes, upscaled) == ("5.0%", "5 of 100", "2.2–11.2%")
