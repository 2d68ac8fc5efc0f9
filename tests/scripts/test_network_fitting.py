import numpy as np
import pytest
from fitting.neural.symmetries import flipped
from fitting.neural.tables import LAYERS, of_fold
from histories.decoders import with_invented_detail

from rmtforensics.measure.phases import PRODUCTS, measure_phases
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.samples import take_samples
from rmtforensics.weigh.networks import phase_network
from tests.pictures import photo


def phases_of(rgb):
    return measure_phases(take_samples(Picture.of(rgb[..., 1], 1), rgb.transpose(2, 0, 1)))


def decoded(doublings):
    return with_invented_detail(np.dstack([photo()[:344, :344]] * 3), doublings, np.random.default_rng(1))


def test_a_decoder_leaves_its_own_period_and_no_longer_one():
    none, twice = (phases_of(decoded(doublings)).strengths() for doublings in (0, 2))
    assert max(none.values()) < 1.6
    assert twice[8] < 1.6 < 2 < min(twice[2], twice[4])


def test_the_stored_network_equals_a_plain_implementation():
    rng, network = np.random.default_rng(0), of_fold(phase_network(), 1)
    cells = rng.normal(size=(len(PRODUCTS), 8, 8)).astype(np.float32)
    standard = rng.normal(size=len(network.mean)).astype(np.float32)

    def apply(values, layer):
        return values @ layer[:-1] + layer[-1]

    def around(values, apart):
        steps = (-apart, 0, apart)
        return np.concatenate([np.roll(values, (-y, -x), (0, 1)) for y in steps for x in steps], axis=2)

    scores = []
    for mix, near, far, summary, hidden, last in zip(
        *(getattr(network, name).astype(float) for name in LAYERS), strict=True
    ):
        places = apply(around(apply(cells.transpose(1, 2, 0), mix), 1), near).clip(0)
        places = places + apply(around(places, 2), far).clip(0)
        both = np.append(places.mean(axis=(0, 1)), apply(standard, summary).clip(0))
        scores.append(apply(apply(both, hidden).clip(0), last))
    figures = network.mean + standard * network.deviation
    np.testing.assert_allclose(network(cells, figures), np.mean(scores, axis=0), atol=0.01)


@pytest.mark.parametrize("way", range(8))
def test_flipped_cells_are_those_of_the_flipped_picture(way):
    rgb = decoded(3)
    other = rgb[:: 1 - way % 2 * 2, :: 1 - way // 2 % 2 * 2]
    cells, expected = (phases_of(each).eighths for each in (rgb, other.swapaxes(0, 1) if way > 3 else other))
    assert np.corrcoef(cells.ravel()[flipped(way)].ravel(), expected.ravel())[0, 1] > 0.99
