"""Each kernel of an examination beside the NumPy that it stands for."""

import subprocess
import sys

import numpy as np
import pytest

from rmtforensics.dense.calls import MODULES, kernel_for
from rmtforensics.measure.bands import Bands
from rmtforensics.measure.mirror import measure_mirrors
from rmtforensics.measure.phases import measure_phases
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rotated_tiles import RotatedTiles
from rmtforensics.measure.rotation import rotated_back
from rmtforensics.measure.samples import take_samples
from rmtforensics.measure.soft_tiles import strongest_peak
from rmtforensics.measure.tiles import UprightTiles
from rmtforensics.weigh.tables import shipped
from tests.pictures import enlarged, pasted, photo, turned

SHAPES = [(384, 384), (70, 1100), (1100, 135), (40, 300), (251, 203)]


def picture_of(shape):
    pixels = pasted(photo(), turned(enlarged(1.6), 20, 150), 60, 20)[0]
    return Picture.of(np.tile(pixels, (3, 3))[: shape[0], : shape[1]], 1)


@pytest.fixture
def both_ways(monkeypatch):
    def results(measure):
        found = []
        for least in (0, np.inf):
            monkeypatch.setattr("rmtforensics.dense.calls.COMPILED_FROM", least)
            found.append(measure())
        return zip(*found, strict=True)

    return results


def tiles(picture):
    upright, rotated = UprightTiles(picture), RotatedTiles(picture)
    return *upright.strengths, upright.fine, upright.coarse, rotated.strength, rotated.waves


def mirrors(picture):
    names = ("strengths", "coherences", "details", "spectra")
    return [getattr(mirror, name) for mirror in measure_mirrors(picture) for name in names]


def phases(picture):
    samples = take_samples(picture, [picture.pixels])
    found = measure_phases(samples) if samples.size else None
    return [samples, found.eighths, found.thirds, found.levels] if found else [samples]


def bands(picture):
    some = Bands(picture.part(np.s_[:400, :400]))
    peak = strongest_peak(some) if min(picture.pixels.shape) > 200 else (0, None, 0)
    return some.trace((0.6, -0.2), 6).products, peak[0], peak[2]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("measure", [tiles, mirrors, phases, bands])
def test_a_measurement_is_the_same_either_way(measure, shape, both_ways):
    for compiled, plain in both_ways(lambda: measure(picture_of(shape))):
        np.testing.assert_allclose(compiled, plain, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(("shape", "angle"), [((384, 384), 17), ((300, 384), -44), ((384, 60), 1.5), ((45, 50), 30)])
def test_a_picture_is_rotated_back_as_scipy_does(shape, angle, both_ways):
    ((compiled, plain),) = both_ways(lambda: [rotated_back(picture_of(shape), angle).pixels])
    assert np.array_equal(compiled, plain)


def test_trees_give_the_same_score_to_the_last_bit(monkeypatch):
    scorer = shipped().scorer("choice")
    rows = np.random.default_rng(0).normal(scorer.mean, scorer.deviation, (9, len(scorer.mean))).astype(np.float32)
    rows[0, ::3] = np.nan
    assert kernel_for(10**6, "leaves")
    compiled = scorer.score(rows)
    monkeypatch.setattr("rmtforensics.weigh.models.kernel_if_in_use", lambda name: None)
    assert np.array_equal(compiled, scorer.score(rows))


def test_a_later_process_loads_every_kernel_without_numba():
    assert all(kernel_for(10**6, name) for name in MODULES)
    program = (
        "import sys; from rmtforensics.dense.calls import MODULES, kernel_for;"
        "print(all(kernel_for(10**6, name) for name in MODULES), 'numba' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == ("True False\n", "")
