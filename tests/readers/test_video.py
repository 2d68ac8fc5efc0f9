import io
import pickle
import re
import shutil
import struct
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction

import av
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from rmtforensics.errors import CorruptFileError, ReadError, TooLargeError, UnsupportedError
from rmtforensics.readers import read_plane, recognise
from rmtforensics.readers.formats.video import DOUBT_NOTE
from rmtforensics.readers.video import frames as clip
from tests.readers import builders as build
from tests.readers.clips import pan, sound, video

FRAMES = build.noise((40, 48, 64))


def numbers(plane):
    """The numbers of the frames that were read, the plane's own first."""
    listed = [int(number) for number in re.findall(r"\d+", plane.notes[-1].rpartition(":")[2])]
    return [plane.source.frame, *(number for number in listed if number != plane.source.frame)]


def assert_exact(plane, frames=FRAMES):
    assert_array_equal(np.stack([plane.pixels, *plane.companions]), frames[numbers(plane)], strict=True)


def played(data, format=None):
    with av.open(io.BytesIO(data), format=format) as file:
        return np.stack([frame.to_ndarray(format="yuv420p")[: frame.height] for frame in file.decode(video=0)])


@pytest.mark.parametrize(
    ("container", "format", "options"),
    [
        ("mp4", "MP4", {}),
        ("mp4", "MP4", {"g": "5", "rate": Fraction(30000, 1001)}),
        ("mp4", "MP4", {"g": "12", "muxing": {"movflags": "frag_keyframe+empty_moov"}}),
        ("mov", "MOV", {"g": "12", "pixels": "yuv444p"}),
        ("matroska", "MKV", {"codec": "ffv1", "pixels": "gray", "rate": Fraction(30000, 1001)}),
        ("webm", "WebM", {"codec": "libvpx-vp9", "lossless": "1", "cpu-used": "8", "g": "7"}),
        ("webm", "WebM", {"codec": "libvpx-vp9", "lossless": "1", "cpu-used": "8", "muxing": {"live": "1"}}),
    ],
)
def test_stored_luma_is_read_from_all_over_the_clip(read, container, format, options):
    data = video(FRAMES, container, **options)
    plane = read(data)
    assert_exact(plane)
    assert (plane.source.format, plane.source.channel, plane.source.frames) == (format, "luma", 40)
    assert (len(set(numbers(plane))), len(plane.notes)) == (5, 1)
    assert np.diff([0, *sorted(numbers(plane)), 39]).max() <= 10
    for number in (0, 11, 12, 39):
        one = read(data, frame=number)
        assert_array_equal(one.pixels, FRAMES[number])
        assert (one.companions, one.notes, one.source.frame) == ((), (), number)
    with pytest.raises(UnsupportedError, match="frames 0 to 39"):
        read(data, frame=40)


@pytest.mark.parametrize("container", ["mp4", "matroska", "mpegts", "avi", "h264"])
def test_reordered_frames_are_numbered_as_shown(read, container):
    moving = np.stack([np.roll(FRAMES[0], shift, axis=1) for shift in range(40)])
    data = video(moving, container, crf="20", **{"x264-params": "keyint=10:bframes=3:b-adapt=0:open-gop=1"})
    shown = played(data)
    assert_exact(read(data), shown)
    assert read(data).source.lossy
    for number in range(40):
        assert_array_equal(read(data, frame=number).pixels, shown[number])


MPEG2 = {"codec": "mpeg2video", "bf": "2", "g": "6"}
STREAMS = {
    "ts": ("mpegts", "MPEG-TS", {"crf": "20", "g": "6"}),
    "mts": ("mpegts", "MPEG-TS", {"crf": "20", "g": "6", "muxing": {"mpegts_m2ts_mode": "1"}}),
    "ts-mpeg2": ("mpegts", "MPEG-TS", MPEG2),
    "ps": ("vob", "MPEG-PS", MPEG2),
    "mpeg1": ("mpeg", "MPEG-PS", {"codec": "mpeg1video", "g": "6"}),
    "h264": ("h264", "H.264", {"crf": "20", "g": "6"}),
    "hevc": ("hevc", "HEVC", {"codec": "libx265", "preset": "ultrafast", "x265-params": "keyint=6:log-level=none"}),
    "m2v": ("mpeg2video", "MPEG video", MPEG2),
}
CONTAINERS = {
    **STREAMS,
    "avi": ("avi", "AVI", {"codec": "mpeg4", "bf": "2"}),
    "y4m": ("yuv4mpegpipe", "Y4M", {"codec": "rawvideo"}),
    "mxf": ("mxf", "MXF", MPEG2),
    "flv": ("flv", "FLV", {"crf": "20"}),
    "wmv": ("asf", "WMV", {"codec": "wmv2"}),
    "ivf": ("ivf", "IVF", {"codec": "libvpx", "cpu-used": "8"}),
    "ogg": ("ogg", "Ogg", {"codec": "libvpx", "cpu-used": "8"}),
    "nut": ("nut", "NUT", {"codec": "ffv1"}),
    "rm": ("rm", "RealMedia", {"codec": "rv20"}),
    "m4v": ("m4v", "MPEG-4 video", {"codec": "mpeg4"}),
}
PAN = pan(30, size=(96, 128), grain=12)


@pytest.mark.parametrize("kind", CONTAINERS)
def test_each_container_gives_the_frames_that_a_player_shows(saved, read, read_all, kind):
    container, format, options = CONTAINERS[kind]
    data = video(PAN, container, **options)
    shown, (scene,) = played(data), read_all(data)
    assert (recognise(saved(data)), scene.source.format, scene.source.frames) == (format, format, 30)
    assert (scene.place.start, scene.place.end, scene.place.duration) == pytest.approx((0, 1.2, 1.2), abs=0.002)
    assert_exact(read(data), shown)
    assert_array_equal(read(data, frame=29).pixels, shown[29])


def test_dv_is_read_and_known_to_be_interlaced(read):
    plane = read(video(pan(2, size=(576, 720)), "dv", "dvvideo"))
    assert (plane.source.format, plane.source.interlaced) == ("DV", True)


@pytest.mark.parametrize("kind", STREAMS)
def test_a_stream_that_was_cut_at_any_byte_gives_only_whole_frames(saved, read, read_all, kind):
    container, format, options = STREAMS[kind]
    data = video(PAN, container, **options)
    shown = played(data)
    for start in np.linspace(1, len(data) / 3, 5).astype(int):
        piece = data[start : -start // 2]
        assert recognise(saved(piece)) == format
        scenes = [one for one in read_all(piece) if not isinstance(one, str)]
        planes = [pixels for one in scenes for pixels in (one.pixels, *one.companions)]
        for number in range(scenes[0].source.frames - 4, scenes[0].source.frames):
            with suppress(ReadError):
                last = read(piece, frame=number)
                planes += [last.pixels] * (DOUBT_NOTE not in last.notes)
        assert all((pixels == shown).all(axis=(1, 2)).any() for pixels in planes)


@pytest.mark.parametrize("codec", [{"crf": "20", "g": "10"}, MPEG2 | {"g": "10"}], ids=["h264", "mpeg2"])
def test_packets_lost_from_a_transport_stream_cost_their_frames(read_all, codec):
    data = video(PAN, "mpegts", **codec)
    shown, middle = played(data), len(data) // 188 // 2 * 188
    *scenes, note = read_all(data[:middle] + data[middle + 3 * 188 :])
    assert "left out" in note
    assert all((pixels == shown).all(axis=(1, 2)).any() for one in scenes for pixels in (one.pixels, *one.companions))


def test_ten_bits_are_kept(read):
    deep = build.noise((3, 48, 64), bits=10)
    plane = read(video(deep, "matroska", "ffv1", "yuv420p10le"))
    assert_exact(plane, deep)
    assert (plane.source.bit_depth, plane.source.lossy, len(plane.companions)) == (10, False, 2)


@pytest.mark.parametrize(("container", "codec", "pixels"), [("mov", "png", "rgb24"), ("mp4", "libx264rgb", "rgb24")])
def test_a_clip_stored_as_rgb_gives_its_colours(read, container, codec, pixels):
    frames = build.noise((2, 48, 64, 3))
    data = video(frames, container, codec, pixels, **{"crf": "0"} if container == "mp4" else {})
    assert_exact(read(data), frames[..., 1])
    assert_exact(read(data, channel="blue"), frames[..., 2])


def test_colours_are_computed_on_request(read):
    frames = np.broadcast_to(np.array([200, 90, 30], "u1"), (2, 48, 64, 3))
    plane = pickle.loads(pickle.dumps(read(video(frames))))
    assert_array_equal(plane.channels["luma"](), plane.pixels)
    assert [plane.channels[name]().mean() for name in ("red", "green", "blue")] == pytest.approx([200, 90, 30], abs=3)
    assert "computed" in read(video(frames), channel="red").notes[0]


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
@pytest.mark.parametrize("matrix", [(0, 1, -1, 0), (0, -1, 1, 0), (-1, 0, 0, -1), (-1, 0, 0, 1), (0, 1, 1, 0)])
def test_a_clip_is_turned_as_a_player_turns_it(tmp_path, matrix):
    data = bytearray(video(FRAMES[:3]))
    a, b, c, d = (value << 16 for value in matrix)
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, a, b, 0, c, d)
    (path := tmp_path / "clip").write_bytes(data)
    command = ["ffmpeg", "-v", "error", "-i", path, "-vf", "extractplanes=y", "-f", "rawvideo", "-"]
    plane = read_plane(path)
    assert plane.source.orientation > 1
    assert np.stack([plane.pixels, *plane.companions]).tobytes() == subprocess.check_output(command)


def test_a_black_opening_does_not_stand_for_the_clip(read):
    frames = FRAMES.copy()
    frames[:10] = 16
    plane = read(video(frames))
    assert plane.source.frame >= 10
    assert_exact(plane, frames)


def test_the_limit_counts_all_the_frames_that_are_kept(read):
    data = video(FRAMES)
    assert len(read(data, max_pixels=3 * 48 * 64).companions) == 2
    with pytest.raises(TooLargeError, match="64×48"):
        read(data, max_pixels=48 * 64 - 1)


def test_a_cut_clip_gives_its_whole_frames_or_an_error(read):
    data = video(FRAMES, "matroska", g="5")
    plane = read(data[: len(data) // 2])
    assert_exact(plane)
    assert "later frames are lost" in plane.notes[0]
    data = video(FRAMES)  # Its index comes last.
    with pytest.raises(CorruptFileError, match="index"):
        read(data[: len(data) // 2])


def test_a_damaged_frame_is_left_out(read, read_all):
    data = bytearray(video(FRAMES, g="5"))
    with av.open(io.BytesIO(data)) as file:
        packet = list(file.demux())[10]
    data[packet.pos + 500 : packet.pos + packet.size] = b"\xff" * (packet.size - 500)
    before, after, note = read_all(data)
    assert (before.place.end, after.place.start) == pytest.approx((0.4, 0.6))
    assert_array_equal(after.pixels, FRAMES[after.source.frame])
    assert "left out" in note
    with pytest.raises(CorruptFileError, match="frame 11 cannot"):
        read(data, frame=11)


def test_a_title_in_another_encoding_is_no_obstacle(read):
    assert_exact(read(video(FRAMES[:2], "matroska").replace(b"Lavf", b"\xe9t\xe9!")), FRAMES)


def test_sound_alone_is_named(read):
    with pytest.raises(UnsupportedError, match="no video stream"):
        read(sound("matroska", "pcm_s16le"))


def test_encryption_is_not_called_damage(read):
    keys = {"encryption_scheme": "cenc-aes-ctr", "encryption_key": "01" * 16, "encryption_kid": "02" * 16}
    with pytest.raises(UnsupportedError, match="encrypted"):
        read(video(FRAMES[:2], muxing=keys))


@pytest.mark.parametrize("text", ["ffconcat version 1.0\nfile other.mp4\n", "#EXTM3U\n#EXTINF:1,\nother.mp4\n"])
@pytest.mark.parametrize("start", [b"", b"\0\0\0\x10ftypisom\0\0\0\0", b"YUV4MPEG2 ", b"RIFF\0\0\0\0AVI "])
def test_a_playlist_is_not_followed(tmp_path, monkeypatch, start, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.mp4").write_bytes(video(FRAMES[:2]))
    (tmp_path / "list.mp4").write_bytes(start + text.encode())
    with pytest.raises(ReadError):
        read_plane("list.mp4")


def test_without_the_extra_the_error_says_how_to_get_it(read, monkeypatch):
    data = video(FRAMES[:2])
    monkeypatch.setitem(sys.modules, "av", None)
    monkeypatch.delitem(sys.modules, clip.__name__)
    with pytest.raises(UnsupportedError, match=r'pip install "rmtforensics\[video\]"'):
        read(data)
