import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from rmtforensics.dense.kappa_regions import block_regions


@pytest.mark.parametrize(("block", "stride"), [(8, 8), (8, 2), (7, 3), (4, 1), (3, 5), (3, 3)])
@pytest.mark.parametrize("share", [0, 0.02, 0.1, 0.58, 1])
def test_regions_are_the_connected_areas_of_the_painted_blocks(block, stride, share):
    marked = np.random.default_rng(block).random((31, 40)) < share
    painted = np.zeros((300, 400), dtype=bool)
    for i, j in np.argwhere(marked):
        painted[9 + i * stride :, 5 + j * stride :][:block, :block] = True
    labels, count = ndimage.label(painted)
    boxes = ndimage.find_objects(labels)

    regions = block_regions(marked, block=block, stride=stride, origin=(5, 9), reasons=())
    seen = []
    for region in regions:
        label = labels[region.box.slices][region.mask][0]
        seen.append(label)
        assert region.box.slices == boxes[label - 1]
        np.testing.assert_array_equal(region.mask, labels[region.box.slices] == label)
        assert region.area == region.mask.sum()
    assert sorted(seen) == list(range(1, count + 1))
    assert [region.area for region in regions] == sorted((region.area for region in regions), reverse=True)


def test_nested_regions_take_less_memory_than_the_image():
    y, x = np.abs(np.mgrid[-60:61, -60:61])
    regions = block_regions(np.maximum(x, y) % 2 == 0, block=32, stride=32, origin=(0, 0), reasons=())
    pixels = (121 * 32) ** 2
    assert sum(region.width * region.height for region in regions) > 10 * pixels
    assert len(pickle.dumps(regions)) < pixels / 10


def test_a_region_survives_copying():
    (region,) = block_regions(np.eye(3, dtype=bool), block=8, stride=4, origin=(0, 0), reasons=())
    for copy in (pickle.loads(pickle.dumps(region)), replace(region)):
        assert copy == region
        np.testing.assert_array_equal(copy.mask, region.mask)
