"""Finding and decoding a few frames of a video stream, at a cost that does not depend on its length."""

from collections import deque
from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any

import av

# Frames decoded to get from one chosen frame towards the next, where no key frame lies between them.
MAX_STRIDE = 32
# No codec shows a frame later than this after those that are predicted from it.
MAX_HELD = 17
# Where frames are stored out of order, seeking can land on a key frame that is shown a little later.
STEPS_BACK = (0, 2, 8, 32)
# A time after the end of any clip, in seconds.
FAR_FUTURE = 10**7


class Clip:
    """A stream whose frames are numbered from 0 by their time, at the stream's average rate.

    A decoder hides lost data behind invented pixels, so decoding stops at a fault, and `has_faults` records it.
    """

    def __init__(self, container: Any, stream: Any) -> None:
        self.container = container
        self.stream = stream
        self.has_faults = False
        self.start = stream.start_time or 0
        self.period = 1 / ((stream.average_rate or stream.guessed_rate or 25) * stream.time_base)
        self.frames = self._count()

    def frame(self, number: int) -> Any | None:
        """The frame with this number, or the next one where the rate varies. None if it cannot be decoded."""
        origin = next((number - back for back in STEPS_BACK if self._key_before(number - back) <= number), 0)
        return next((frame for found, frame in self._decoded(origin) if found >= number), None)

    def spread(self, count: int) -> Iterator[tuple[int, Any]]:
        """Up to `count` numbered frames from all over the clip. Key frames come first, as they need no others."""
        targets = sorted({(2 * index + 1) * self.frames // (2 * count) for index in range(count)})
        last = -1
        for _, group in groupby(targets, self._key_before):
            first, *later = group
            decoded = (pair for pair in self._decoded(first) if pair[0] > last)
            for target in (0, *later):
                chosen = None
                for chosen in islice(decoded, MAX_STRIDE):
                    if chosen[0] >= target:
                        break
                if chosen:
                    last = chosen[0]
                    yield chosen

    def _number(self, time: int) -> int:
        return round((time - self.start) / self.period)

    def _count(self) -> int:
        """Headers often give no length, or the sound's. The packets after the last key frame tell it."""
        for number in (int(FAR_FUTURE / self.stream.time_base / self.period), 0):
            times = (packet.pts for packet in self._packets(number) if packet.size and not packet.is_discard)
            if (end := max((time for time in times if time is not None), default=None)) is not None:
                return max(1, self._number(end) + 1)
        return 1

    def _key_before(self, number: int) -> int:
        packet = next(self._packets(number), None)
        return 0 if packet is None or packet.pts is None else self._number(packet.pts)

    def _packets(self, number: int) -> Iterator[Any]:
        """The packets from the key frame at or before a frame."""
        try:
            self.container.seek(self.start + int((max(0, number) + 0.25) * self.period), stream=self.stream)
            yield from self.container.demux(self.stream)
        except av.FFmpegError:
            return

    def _decoded(self, number: int) -> Iterator[tuple[int, Any]]:
        """The numbered frames from the key frame at or before a frame, up to the first fault.

        A frame may be predicted from one that is shown later, so it is held until that one has come out whole.
        """
        held: deque[Any] = deque()
        needs: dict[int, int] = {}
        latest = self.start
        try:
            for packet in self._packets(number):
                if packet.pts is not None:
                    needs[packet.pts] = latest = max(latest, packet.pts)
                for frame in [None] if packet.is_corrupt else packet.decode():
                    if frame is None or frame.is_corrupt:
                        self.has_faults = True
                        return
                    if frame.pts is not None:
                        held.append(frame)
                    while held and (len(held) > MAX_HELD or needs.get(held[0].pts, 0) <= held[-1].pts):
                        needs.pop(held[0].pts, None)
                        yield self._number(held[0].pts), held.popleft()
        except av.InvalidDataError:
            self.has_faults = True
            return
        yield from ((self._number(frame.pts), frame) for frame in held)
