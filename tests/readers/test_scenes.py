"""Where a clip's scenes start and end, which frames stand for them, and whether those are combed."""

import numpy as np
import pytest
from PIL import Image

from rmtforensics.readers import read_pictures
from rmtforensics.readers.formats import video as reader
from rmtforensics.readers.video import frames as clip
from tests.readers.clips import pan, video, woven


def shots(*lengths, **options):
    return [pan(length, seed=seed, **options) for seed, length in enumerate(lengths)]


def spans(scenes):
    """In frames."""
    return [(round(25 * one.place.start), round(25 * one.place.end)) for one in scenes if not isinstance(one, str)]


def assert_pooled_within(scenes, parts):
    for scene, frames in zip(scenes, parts, strict=True):
        assert all((pixels == frames).all(axis=(1, 2)).any() for pixels in (scene.pixels, *scene.companions))


@pytest.mark.parametrize("pace", [0, 1, 4])
@pytest.mark.parametrize("key_interval", ["7", "999"])
def test_cuts_are_found_in_the_pixels_and_no_frame_is_pooled_across(read_all, pace, key_interval):
    parts = shots(20, 5, 70, 9, pace=pace, size=(96, 128))
    scenes = read_all(video(np.concatenate(parts), g=key_interval))
    assert spans(scenes) == [(0, 20), (20, 25), (25, 95), (95, 104)]
    assert [len(scene.companions) for scene in scenes] == [4, 4, 4, 4]
    assert_pooled_within(scenes, parts)


def test_slides_of_one_frame_each_are_scenes(read_all):
    slides = [frames[0] // 2 + 100 * (index % 2) for index, frames in enumerate(shots(*[1] * 5))]
    assert spans(read_all(video(slides))) == [(index, index + 1) for index in range(5)]


def test_a_cut_to_a_closer_view_is_a_cut(read_all):
    wide = pan(20, pace=0, size=(96, 128))
    close = [np.asarray(Image.fromarray(one).resize((128, 96), box=(21, 16, 106, 80))) for one in wide]
    assert spans(read_all(video([*wide, *close]))) == [(0, 20), (20, 40)]


@pytest.mark.parametrize("length", [8, 25, 50])
def test_a_dissolve_parts_two_scenes(read_all, length):
    first, second = shots(*[40 + length] * 2, pace=0)
    weights = np.linspace(0, 1, length)[:, None, None]
    blend = (first[40:] * (1 - weights) + second[:length] * weights).astype("u1")
    (_, end), (start, _) = spans(read_all(video([*first[:40], *blend, *second[length:]])))
    assert 40 < end == start < 40 + length


def test_black_goes_with_the_scene_before_and_is_never_pooled(read_all):
    parts, black = shots(10, 10), np.full((6, 48, 64), 16, "u1")
    scenes = read_all(video([*black, *parts[0], *black, *parts[1], *black]))
    assert spans(scenes) == [(0, 22), (22, 38)]
    assert_pooled_within(scenes, parts)
    assert spans(read_all(video(black))) == [(0, 6)]


@pytest.mark.parametrize("container", ["mpegts", "h264"])
def test_a_change_of_size_starts_a_scene_and_the_clock_runs_on(read, read_all, container):
    data = b"".join(video(pan(15, size=size), container) for size in ((48, 64), (96, 128), (48, 64)))
    scenes = read_all(data)
    assert spans(scenes) == [(0, 15), (15, 30), (30, 45)]
    assert [scene.width for scene in scenes] == [64, 128, 64]
    assert np.array_equal(read(data, frame=scenes[1].source.frame).pixels, scenes[1].pixels)


def test_the_scenes_that_the_cap_allows_are_spread_over_the_clip(read_all, monkeypatch):
    monkeypatch.setattr(reader, "MAX_SMALL_SCENES", 4)
    data = video(np.concatenate(shots(*[6] * 12)))
    *scenes, note = read_all(data)
    assert (len(scenes), spans(scenes)[-1][0] > 48, "--all-scenes" in note) == (4, True, True)
    assert len(read_all(data, all_scenes=True)) == 12


def test_a_clip_beyond_the_cap_is_decoded_in_stretches_from_all_over(read_all, monkeypatch):
    monkeypatch.setattr(reader, "MAX_DECODED", 50 * 48 * 64)
    monkeypatch.setattr(clip, "STRETCH", 8)
    data = video(pan(300, pace=0), g="10")
    *scenes, note = read_all(data)
    assert 40 <= sum(end - start for start, end in spans(scenes)) <= 58
    assert (spans(scenes)[-1][0] > 220, "--all-scenes" in note) == (True, True)
    assert spans(read_all(data, all_scenes=True)) == [(0, 300)]


def test_progress_is_told_within_a_long_scene(saved):
    shares = []
    assert len(list(read_pictures(saved(video(pan(200, pace=0))), progress=shares.append))) == 1
    assert (shares == sorted(shares), len(shares) >= 4, shares[-1] > 0.9) == (True, True, True)


@pytest.mark.parametrize("pace", [1, 6])
def test_combing_is_seen_without_a_flag(read, pace):
    frames = pan(8, pace=pace, size=(96, 128))
    for shown, expected in ((frames, False), (woven(frames), True)):
        plane = read(video(shown, crf="18"))
        assert plane.source.interlaced == plane.combed == expected


def test_one_moving_thing_combs_a_still_view(read):
    frames = pan(8, pace=0, size=(96, 128))
    for index, frame in enumerate(frames):
        frame[30:70, 8 * index :][:, :30] = 250
    assert read(video(woven(frames))).combed


def test_a_flag_alone_is_no_combing(read):
    plane = read(video(pan(4, size=(96, 128)), crf="18", **{"x264-params": "tff=1"}))
    assert (plane.source.interlaced, plane.combed) == (True, False)
