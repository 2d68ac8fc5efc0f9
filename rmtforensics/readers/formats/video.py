"""Video through PyAV: the stored luma of a few frames of each scene."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from rmtforensics.errors import ReadError
from rmtforensics.plane import Pixels, Place, Plane
from rmtforensics.readers.album import Reel
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import pick_channel
from rmtforensics.readers.orientation import upright
from rmtforensics.readers.quiet import captured_stderr
from rmtforensics.readers.request import Request
from rmtforensics.readers.video import container
from rmtforensics.readers.video.combing import is_combed
from rmtforensics.readers.video.pixels import brightness, channels_of, depth_of, orientation_of
from rmtforensics.readers.video.scenes import Scene, find_scenes

if TYPE_CHECKING:
    from rmtforensics.readers.video.frames import Clip, Timed

POOLED = 8  # frames of one scene
# The default effort: the pixels that are decoded, which is 20 minutes of 1080p at 25 frames a second, and the scenes
# that are examined, in frames up to `SMALL` pixels and in larger ones.
MAX_DECODED = 30_000 * 1920 * 1080
SMALL, MAX_SMALL_SCENES, MAX_LARGE_SCENES = 500_000, 100, 24
OPENING = 250  # frames from which a plane is taken that stands for the clip
PROGRESS_STEP = 50  # frames

CUT_NOTE = "The file is shorter than its header declares, so its later frames are lost."
FAULT_NOTE = "Some frames are damaged. They, and the frames that depend on them, were left out."
DOUBT_NOTE = "This frame ends the stream or a part of it, and may have lost data that no header shows."
CAPPED_NOTE = "The clip is too long, or has too many scenes, to examine all of it by default. --all-scenes does."
CONVERTED_NOTE = "The clip stores luma and chroma. This channel was computed from them, and its chroma may be enlarged."


def read(request: Request) -> Reel:
    try:
        from rmtforensics.readers.video.frames import Clip
    except ModuleNotFoundError:
        raise request.unsupported(
            'is a video, which needs the video extra. Install it with: pip install "rmtforensics[video]"'
        ) from None

    with captured_stderr():
        about = container.describe(request)
        video = _Video(request, about, Clip(partial(container.opened, request, about.format, about.is_cut)))
    return Reel(video.one_plane, video.scenes)


class _Video:
    def __init__(self, request: Request, about: container.Description, clip: "Clip") -> None:
        self.request = request
        self.about = about
        self.clip = clip
        self.pooled = max(1, min(POOLED, request.max_pixels // about.area))

    def one_plane(self) -> Plane:
        """The frame that was asked for, or else the first scene."""
        request, clip = self.request, self.clip
        with captured_stderr():
            if request.frame is not None:
                if not (timed := clip.frame(request.pick_frame(clip.frames))):
                    raise self._undecodable(f"frame {request.frame} cannot")
                plane = self._plane([timed])
                return replace(plane, source=replace(plane.source, frame=request.frame))
            with closing(clip.played()) as frames:
                found = find_scenes(self._checked(islice(frames, OPENING)), self.pooled)
                scene = next((one for one in found if isinstance(one, Scene)), None)
        if scene is None:
            raise self._undecodable("none of its frames can")
        plane, numbers = self._plane(scene.frames), ", ".join(str(clip.number(one.start)) for one in scene.frames)
        listed = f"Of the clip's {clip.frames:,} frames, these were read from its first scene: {numbers}."
        return replace(plane, notes=(*plane.notes, *[FAULT_NOTE] * clip.has_faults, *[listed] * (clip.frames > 1)))

    def scenes(self, is_capped: bool) -> Generator[Plane | str | float, None, None]:
        """Half of the scenes that the cap allows can come anywhere. The other half is spread over the running time."""
        clip, area = self.clip, self.about.area
        most_frames = MAX_DECODED / area if is_capped else inf
        most_scenes = (MAX_SMALL_SCENES if area <= SMALL else MAX_LARGE_SCENES) if is_capped else inf
        given, passed_over = 0, clip.packets > most_frames
        with closing(clip.played(most_frames)) as frames:
            found = find_scenes(self._checked(frames), self.pooled)
            while (one := _next_step(found)) is not None:
                if not isinstance(one, Scene):
                    yield one / clip.duration
                elif given + 0.5 < most_scenes * (1 + min(one.end / clip.duration, 1)) / 2:
                    given += 1
                    place = Place(start=one.start, end=one.end, duration=clip.duration)
                    yield replace(self._plane(one.frames), place=place)
                    yield one.end / clip.duration
                else:
                    passed_over = True
        if not given:
            raise self._undecodable("none of its frames can")
        yield from (note for note, applies in ((FAULT_NOTE, clip.has_faults), (CAPPED_NOTE, passed_over)) if applies)

    def _checked(self, frames: Iterator["Timed"]) -> Iterator["Timed"]:
        """Refuses a size or pixel format, whether at the start or after a change."""
        for timed in frames:
            self.request.check_size(timed.frame.width, timed.frame.height)
            channels_of(self.request, timed.frame)
            yield timed

    def _undecodable(self, which: str) -> ReadError:
        if self.about.is_cut or self.clip.has_faults:
            return self.request.corrupt(f"{which} be decoded whole")
        return self.request.unsupported(f"is a video, but {which} be decoded")

    def _plane(self, pooled: Sequence["Timed"]) -> Plane:
        request, first = self.request, pooled[0].frame
        request.check_size(first.width, first.height)
        channels = channels_of(request, first)
        stored = next(iter(channels))
        name = pick_channel(request, channels) if request.channel else "luma" if stored == "luma" else "green"
        planes = [channels_of(request, one.frame)[name]() for one in pooled]
        main = _first_with_detail(planes)
        orientation = orientation_of(first)
        remarks = {
            CUT_NOTE: self.about.is_cut,
            CONVERTED_NOTE: stored == "luma" != name,
            DOUBT_NOTE: pooled[main].doubtful,
        }
        plane = assemble(
            request,
            # The frames die with the file.
            {key: read().view for key, read in channels_of(request, pooled[main].frame).items()},
            default=name,
            format=self.about.format,
            size=(first.width, first.height),
            bit_depth=depth_of(first),
            lossy=self.about.lossy,
            orientation=orientation,
            frame=min(self.clip.number(pooled[main].start), self.clip.frames - 1),
            frames=self.clip.frames,
            notes=[*self.about.notes, *filter(remarks.get, remarks)],
        )
        combed = is_combed([brightness(one.frame) for one in pooled], depth_of(first))
        return replace(
            plane,
            source=replace(plane.source, interlaced=combed or any(one.frame.interlaced_frame for one in pooled)),
            companions=tuple(upright(pixels, orientation) for index, pixels in enumerate(planes) if index != main),
            combed=combed,
        )


def _next_step(found: Iterator[Scene | float]) -> Scene | float | None:
    """The next scene, or the time that a short search for it has reached. None at the end."""
    one = None
    with captured_stderr():
        for one in islice(found, PROGRESS_STEP):
            if isinstance(one, Scene):
                break
    return one


def _first_with_detail(planes: Sequence[Pixels]) -> int:
    """Scenes often fade in."""
    detail = [np.abs(np.diff(pixels[::8].astype(np.int32))).sum() for pixels in planes]
    return next(index for index, amount in enumerate(detail) if 2 * amount >= np.median(detail))
