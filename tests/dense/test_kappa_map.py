import threading

import numpy as np
import pytest
from PIL import Image

from rmtforensics.core.detector import kappa
from rmtforensics.core.noise import noise_edges
from rmtforensics.core.windows import window_eigenvalues
from rmtforensics.dense import kappa_map as module
from rmtforensics.dense.kappa_map import kappa_map
from rmtforensics.dense.kappa_windows import WindowSolver

HEIGHT, WIDTH = 77, 90


def resized(values, factor, resample):
    height, width = values.shape
    return np.array(Image.fromarray(values).resize((int(width * factor), int(height * factor)), resample))


def scenes():
    rng = np.random.default_rng(1)
    noise = rng.integers(0, 256, (HEIGHT, WIDTH), dtype=np.uint8)
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    smooth = resized(noise.astype(np.float32), 3.3, Image.BICUBIC)[:HEIGHT, :WIDTH].astype(np.float64).clip(0, 255)
    patched = noise.copy()
    patched[20:65, 30:80] = 255
    grain = rng.normal(size=noise.shape)
    return {
        "noise": (noise, 1),
        "black": (np.zeros_like(noise), 1),
        "flat": (np.full_like(noise, 200), 1),
        "clipped": (patched, 1),
        "sky": (np.rint(200 + x / 30 + y / 50 + grain * x / 250).astype(np.uint8), 1),
        "sparse": ((noise > 252).astype(np.uint8), 1),
        "binary": (noise > 128, 1),
        "rank-2": (x * 3 + y * y, 1),
        "repeated-eigenvalues": (((x + y) % 16 == 0).astype(np.uint8) * 90, 1),
        "nearest": (resized(noise, 2, Image.NEAREST)[:HEIGHT, :WIDTH], 1),
        "bicubic": (resized(noise, 1.6, Image.BICUBIC)[:HEIGHT, :WIDTH], 1),
        "16-bit-noise": (rng.integers(0, 65536, noise.shape, dtype=np.uint16), 1),
        "16-bit-smooth": (np.rint(smooth * 257).astype(">u2"), 1),
        "16-bit-bright": (np.rint(65533 + grain).clip(0, 65535).astype(np.uint16), 1),
        "8-in-16-bit": (patched.astype(np.uint16) * 257, 257),
        "signed": (np.rint(smooth * 100 - 20000).astype(np.int16), 1),
        "32-bit": (np.rint(4e9 + smooth * 1000).astype(np.uint32), 1),
        "half": (np.rint(smooth).astype(np.float16), 1),
        "float": ((np.rint(smooth) / 255).astype(np.float32), 1 / 255),
        "float-unrounded": (smooth, 1e-4),
        "float-spike": (np.where((x == 3) & (y == 3), 1e9, np.rint(smooth) / 7), 1 / 7),
        "tiny": (noise * 1e-98, 1e-98),
        "huge": (np.rint(smooth) * 1e100, 1e100),
        "step-too-fine": (noise, 1e-100),
        "step-too-coarse": (noise, 1e100),
    }


SCENES = scenes()


def check_against_single_blocks(pixels, block, K, stride, delta):
    """Returns the branches that the blocks took."""
    found = kappa_map(pixels, block=block, K=K, stride=stride, delta=delta, threads=1)
    assert found.kappa.shape == tuple(len(range(0, side - block + 1, stride)) for side in pixels.shape)
    branches = set()
    for (i, j), value in np.ndenumerate(found.kappa):
        part = pixels[i * stride :, j * stride :][:block, :block]
        edges = noise_edges(K / block, delta=delta(part) if callable(delta) else delta)
        eigenvalues = window_eigenvalues(part, K)
        expected, branch = kappa(eigenvalues, edges.lower)
        branches.add(branch)
        assert found.flat[i, j] == (part.min() == part.max())
        if expected is None:
            assert np.isnan(value)
            assert not found.below[i, j]
        else:
            # A singular value is known to a few roundings of the largest one.
            limit = 8 * np.finfo(float).eps * np.sqrt(eigenvalues.max() / expected)
            assert value == pytest.approx(expected, rel=max(1e-6, limit), abs=0), (i, j, branch)
            assert found.below[i, j] == (expected < edges.upper)
    return branches


@pytest.mark.parametrize("name", SCENES)
@pytest.mark.parametrize(("block", "K", "stride"), [(32, 9, 8), (16, 5, 13), (40, 21, 19)])
def test_every_cell_equals_the_single_block_code(name, block, K, stride):
    pixels, delta = SCENES[name]
    check_against_single_blocks(pixels, block, K, stride, delta)


def test_all_three_branches_are_taken():
    assert check_against_single_blocks(SCENES["sky"][0], 32, 9, 3, 1) == {"minimum", "median", "smallest-above-edge"}


@pytest.mark.parametrize(
    ("block", "K", "stride"),
    [(3, 2, 5), (8, 7, 4), (10, 9, 3), (32, 9, 32), (32, 9, 45), (64, 16, 7), (70, 9, 1), (77, 70, 2), (32, 9, 10**30)],
)
@pytest.mark.parametrize("name", ["bicubic", "16-bit-smooth"])
def test_any_block_width_and_stride(name, block, K, stride):
    check_against_single_blocks(SCENES[name][0], block, K, stride, 1)


@pytest.mark.parametrize("seed", range(40))
def test_the_kernel_keeps_to_its_arrays_and_reads_nothing_stale(seed, monkeypatch):
    fences = []

    def fenced(self, name, *shape):
        memory = np.full(np.prod(shape) + 2000, np.nan)
        memory[:1000] = memory[-1000:] = -7e300
        fences.extend((memory[:1000], memory[-1000:]))
        return memory[1000:-1000].reshape(shape)

    monkeypatch.setattr(WindowSolver, "_array", fenced)
    rng = np.random.default_rng(seed)
    block = int(rng.integers(3, 40))
    K, stride = int(rng.integers(2, block)), int(rng.integers(1, block + 4))
    pixels, delta = list(SCENES.values())[seed % len(SCENES)]
    height, width = block + rng.integers(0, 6 * stride, 2)
    check_against_single_blocks(pixels[:height, :width], block, K, stride, lambda part: delta * (1 + (part[0, 0] > 99)))
    assert (np.array(fences) == -7e300).all()


def test_each_block_has_its_own_step():
    branches = check_against_single_blocks(SCENES["bicubic"][0], 32, 9, 4, lambda part: 1.0 + part[0, 0] // 100 * 2)
    assert len(branches) > 1


def test_seams_between_tiles_do_not_show(monkeypatch):
    monkeypatch.setattr(module, "TILE_PIXELS", 20)
    check_against_single_blocks(SCENES["sky"][0][::-1].T, 32, 9, 5, 1)


def test_windows_too_large_for_the_kernel_go_to_lapack(monkeypatch):
    monkeypatch.setattr(module, "MAX_KERNEL_WINDOW", 100)
    check_against_single_blocks(SCENES["clipped"][0], 32, 9, 16, 1)
    check_against_single_blocks(SCENES["black"][0], 32, 9, 32, 1)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
def test_a_pixel_that_is_not_finite_blanks_only_the_blocks_that_hold_it(bad):
    pixels = SCENES["bicubic"][0].astype(np.float64)
    expected = kappa_map(pixels, block=32, K=9, stride=8).kappa
    expected[2:6, 0:2] = np.nan
    pixels[40, 15] = bad
    np.testing.assert_allclose(kappa_map(pixels, block=32, K=9, stride=8).kappa, expected, rtol=1e-6)


def test_threads_change_nothing_and_progress_comes_from_the_caller(monkeypatch):
    monkeypatch.setattr(module, "TILE_PIXELS", 8)
    pixels, calls = SCENES["sky"][0], []

    def progress(done, total):
        calls.append((done, total, threading.get_ident()))

    one = kappa_map(pixels, block=32, K=9, stride=2, threads=1).kappa
    np.testing.assert_array_equal(kappa_map(pixels, block=32, K=9, stride=2, threads=3, progress=progress).kappa, one)
    counts = [done for done, _, _ in calls]
    assert counts == sorted(set(counts))
    assert (counts[0], counts[-1]) == (0, one.size)
    assert {call[1:] for call in calls} == {(one.size, threading.get_ident())}


def test_an_interrupt_stops_the_threads(monkeypatch):
    monkeypatch.setattr(module, "TILE_PIXELS", 1)
    started = []

    def step(part):
        started.append(part)
        return 1.0

    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        kappa_map(SCENES["noise"][0], block=32, K=9, stride=1, delta=step, threads=2, progress=interrupt)
    assert threading.active_count() == before
    assert len(started) < 20
