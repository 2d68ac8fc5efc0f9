"""The frames of a video stream, in the order in which they are shown.

Nothing is sought, since many containers have no index and some have no times. Packets that are not needed are passed
over, which costs no more than hashing the file does.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, suppress
from math import inf
from typing import Any, NamedTuple

import av

# No codec shows a frame later than this after those that are predicted from it.
MAX_HELD = 17
# Frames in one stretch of a clip that is too long to decode whole.
STRETCH = 250
# Seconds. In a stream that can be spliced, a longer leap of its clock is a splice.
MAX_LEAP = 10
# Packets before the key frame of a splice, which the demuxer takes for damaged.
MAX_DOUBTFUL = 2
SPLICEABLE = ("mpegts", "mpeg")
BARE = ("h264", "hevc", "m4v", "mpegvideo", "obu")
# These give the time at which a frame is decoded, but not always that at which it is shown.
UNTIMED = (*BARE, "avi", "asf", "mpeg")


class Timed(NamedTuple):
    """A frame, shown from `start` to `end` in seconds. It `follows` the one before if none between was left out.

    One that is `doubtful` comes just before a splice, or at the end of a stream without lengths, and may lack data.
    """

    frame: Any
    start: float
    end: float
    follows: bool
    doubtful: bool


class Clip:
    """A stream whose frames are numbered from 0 by their time, at the stream's average rate.

    `opened` gives the stream afresh, at its start. A decoder hides lost data behind invented pixels, so decoding leaps
    from a fault to the next key frame, and `has_faults` records it.
    """

    def __init__(self, opened: Callable[[], AbstractContextManager[Any]]) -> None:
        self._opened = opened
        self.has_faults = False
        self._keys: list[tuple[int, float]] = []
        first, last, end, self.packets = inf, -inf, -inf, 0
        with opened() as stream:
            self._demuxer = stream.container.format.name
            declared = stream.codec_context.framerate if self._demuxer in BARE else None
            self.period = 1 / float(declared or stream.average_rate or stream.guessed_rate or 25)
            for packet, time, length in self._timed(stream):
                if packet.is_keyframe:
                    self._keys.append((self.packets, time))
                if not packet.is_discard:
                    first, last, end = min(first, time), max(last, time), max(end, time + length)
                self.packets += 1
        self._origin = first
        self.duration = max(end - first, self.period)
        self.frames = self.number(max(last - first, 0)) + 1

    def number(self, time: float) -> int:
        return round(time / self.period)

    def frame(self, number: int) -> Timed | None:
        """The frame with this number, or the next one where the rate varies. None if it cannot be decoded."""
        earlier = [index for index, time in self._keys if self.number(time - self._origin) <= number]
        first = earlier[-1] if earlier and self._demuxer not in UNTIMED else 0
        for timed in self._decoded(lambda index, decoded, running: index >= first):
            if (found := self.number(timed.start)) >= number:
                return timed if found == number or timed.follows else None
        return None

    def played(self, most: float = inf) -> Generator[Timed, None, None]:
        """Every frame or, if there are more than `most`, about that many in stretches from all over the clip."""
        share = min(1, most / max(self.packets, 1))
        return self._decoded(lambda index, decoded, running: decoded <= share * index + running * STRETCH)

    def _timed(self, stream: Any) -> Iterator[tuple[Any, float, float]]:
        """Each packet with its time and length, on a clock that runs on across splices."""
        unit, is_spliceable = float(stream.time_base), self._demuxer in SPLICEABLE
        offset, due = 0.0, None
        try:
            for packet in stream.container.demux(stream):
                if not packet.size:
                    continue
                shown = None if self._demuxer in UNTIMED else packet.pts
                stamp = next((one for one in (packet.dts, shown) if one is not None), None)
                time = due or 0.0 if stamp is None else stamp * unit + offset
                if is_spliceable and due is not None and not -3 * self.period < time - due < MAX_LEAP:
                    offset, time = offset + due - time, due
                length = (packet.duration or 0) * unit or self.period
                due = time + length
                yield packet, time if shown is None else shown * unit + offset, length
        except (av.InvalidDataError, av.EOFError):
            self.has_faults = True

    def _decoded(self, wanted: Callable[[int, int, bool], bool]) -> Generator[Timed, None, None]:
        """`wanted` is asked of each packet, given its index, how many were decoded, and if the one before was."""
        with self._opened() as stream:
            run: _Run | None = None
            decoded = 0
            for index, (packet, time, length) in enumerate(self._timed(stream)):
                can_start = packet.is_keyframe or not (index or self._keys)
                if not ((run or can_start) and wanted(index, decoded, run is not None)):
                    run = None
                    continue
                run = run or _Run(stream.codec_context, self._demuxer, self.packets - 1)
                decoded += 1
                try:
                    yield from run.feed(packet, index, time - self._origin, length)
                except (_FaultError, av.InvalidDataError):
                    self.has_faults, run = True, None
            try:
                yield from run.drain() if run else ()
            except (_FaultError, av.InvalidDataError):
                self.has_faults = True


class _FaultError(Exception):
    """Data are missing, or the decoder patched a frame up."""


class _Run:
    """Decoding from one key frame on. A frame is held until all that it may be predicted from have come out whole."""

    def __init__(self, decoder: Any, demuxer: str, last: int) -> None:
        if decoder.is_open:
            decoder.flush_buffers()
        self._decoder = decoder
        self._demuxer = demuxer
        self._doubtful = {last} if demuxer in (*BARE, *SPLICEABLE) else set()
        self._since_flag = 0  # packets from one that was flagged as damaged, with no key frame since
        self._pending: dict[int, tuple[float, float]] = {}  # the time and length of each packet inside the decoder
        self._turns: deque[tuple[float, float]] = deque()  # the same, to be handed out in turn
        self._held: deque[Timed] = deque()
        self._end: float | None = None

    def feed(self, packet: Any, index: int, time: float, length: float) -> Iterator[Timed]:
        if packet.is_corrupt or (self._since_flag and not packet.is_keyframe):
            self._since_flag += 1
            self._doubtful.add(index)
            if self._demuxer not in SPLICEABLE or self._since_flag > MAX_DOUBTFUL:
                raise _FaultError
        else:
            self._since_flag = 0
        if not packet.is_discard:
            self._pending[index] = time, length
            self._turns.append((time, length))
        packet.pts = packet.dts = index  # which the decoder hands on to the frame
        return self._released(self._decoder.decode(packet))

    def drain(self) -> Iterator[Timed]:
        yield from self._released(self._decoder.decode(None))
        yield from self._held

    def _released(self, frames: list[Any]) -> Iterator[Timed]:
        for frame in frames:
            if frame.is_corrupt:
                raise _FaultError
            if frame.pts is None:
                continue
            self._held.append(self._placed(frame))
            while self._held and next(iter(self._pending), inf) > self._held[0].frame.pts:
                yield self._held.popleft()

    def _placed(self, frame: Any) -> Timed:
        """Some packets give no frame: a second field, or one that needs what came before the key frame."""
        while (oldest := next(iter(self._pending), frame.pts)) < frame.pts - MAX_HELD:
            del self._pending[oldest]
            self._turns.popleft()
        time = self._end or 0.0, 0.0
        with suppress(KeyError):
            own, turn = self._pending.pop(frame.pts), self._turns.popleft()
            time = turn if self._demuxer in UNTIMED else own
        follows, self._end = self._end is not None, sum(time)
        return Timed(frame, time[0], sum(time), follows, frame.pts in self._doubtful)
