"""A clip's frames gathered into scenes, of which only a few frames are kept."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from typing import TYPE_CHECKING

from rmtforensics.readers.video import cuts
from rmtforensics.readers.video.pixels import brightness, depth_of, layout

if TYPE_CHECKING:
    from rmtforensics.readers.video.frames import Timed

# A dissolve lasts, so it is looked for only at every so many frames.
DISSOLVE_STEP = 2


@dataclass
class _Seen:
    """`change` is from the last frame with a thumbnail. `breaks` says that the frame before cannot be pooled."""

    timed: "Timed"
    thumbnail: cuts.Thumbnail | None
    change: cuts.Change
    breaks: bool


class Scene:
    """From `start` to `end`, in seconds. Of each of up to `most` equal parts it keeps one frame."""

    def __init__(self, first: "Timed", most: int) -> None:
        self.start, self.end = first.start, first.end
        self.count = 0  # frames that are not blank
        self._fallback = first
        self._most = most
        self._kept: dict[int, Timed] = {}
        self._part = 1

    @property
    def frames(self) -> list["Timed"]:
        return list(self._kept.values()) or [self._fallback]

    def add(self, timed: "Timed") -> None:
        if self.count >= self._part * self._most:
            halves, self._kept, self._part = self._kept, {}, 2 * self._part
            for part, one in halves.items():
                self._keep(part // 2, one)
        self._keep(self.count // self._part, timed)
        self.count += 1

    def dissolve(self, blended_from: float, end: float) -> None:
        self._kept = {part: one for part, one in self._kept.items() if one.start <= blended_from}
        self.end = end

    def _keep(self, part: int, timed: "Timed") -> None:
        """I, P and B frames are FFmpeg's types 1 to 3. The more a frame is predicted, the less its blocks show."""
        self._kept[part] = max(self._kept.get(part, timed), timed, key=lambda one: int(one.frame.pict_type))


def find_scenes(frames: Iterable["Timed"], most: int) -> Iterator[Scene | float]:
    """Each scene once it has ended, with up to `most` frames, and meanwhile the time of each frame."""
    scene: Scene | None = None
    latest = deque[cuts.Thumbnail](maxlen=2 * max(cuts.HALF_DISSOLVES) + 1)
    times = deque[float](maxlen=latest.maxlen)
    for seen, around in _with_neighbours(_seen(frames)):
        timed = seen.timed
        if scene is None or seen.breaks or (seen.thumbnail and scene.count and cuts.is_cut(seen.change, around)):
            if scene:
                scene.end = timed.start if timed.follows else scene.end
                yield scene
            scene = Scene(timed, most)
            latest.clear()
        if seen.thumbnail:
            latest.append(seen.thumbnail)
            times.append(timed.start)
            if scene.count % DISSOLVE_STEP == 0 and (half := cuts.half_dissolve(latest)):
                scene.dissolve(times[-1 - 2 * half], times[-1 - half])
                yield scene
                scene = Scene(timed._replace(start=scene.end), most)
                latest.clear()
            scene.add(timed)
        scene.end = timed.end
        yield timed.start
    if scene:
        yield scene


def _seen(frames: Iterable["Timed"]) -> Iterator[_Seen]:
    shown, shape = None, None
    for timed in frames:
        thumbnail = None if timed.doubtful else cuts.thumbnail(brightness(timed.frame), depth_of(timed.frame))
        change = cuts.change(shown, thumbnail) if shown and thumbnail else cuts.Change()
        yield _Seen(timed, thumbnail, change, not timed.follows or layout(timed.frame) != shape)
        shown, shape = thumbnail or shown, layout(timed.frame)


def _with_neighbours(frames: Iterable[_Seen]) -> Iterator[tuple[_Seen, list[cuts.Change]]]:
    before, ahead = deque[cuts.Change](maxlen=cuts.NEIGHBOURS), deque[_Seen | None]()
    for one in chain(frames, repeat(None, cuts.NEIGHBOURS)):
        ahead.append(one)
        if len(ahead) > cuts.NEIGHBOURS and (seen := ahead.popleft()):
            yield seen, [*before, *(later.change for later in ahead if later)]
            before.append(seen.change)
