"""Whether a JPEG holds all its pixels. libjpeg invents those that are missing, and its wrappers do not say so.

The test needs no second decoder: libjpeg skips bytes that follow the last block of a run of coded data. So junk is put
after every run. If the picture changes, some run was too short.
"""

import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from rmtforensics.plane import LARGE_PICTURE
from rmtforensics.readers.headers import jpeg_segments as jpeg
from rmtforensics.readers.request import Request

Picture = TypeVar("Picture")

RESTART = re.compile(rb"(\xff[\xd0-\xd7])")
# Enough for several blocks, since a change to one can be lost in clipping. It holds no marker.
JUNK = bytes((182 + 97 * index) % 251 for index in range(512))
# An interrupted download or a lost sector leaves at least this many zero bytes. So can a flat area.
ZEROS = bytes(128)
# A run that is still whole without this many of its last bytes holds more than its blocks need.
SURPLUS_BYTES = 8
# Application segments that say how to decode: JFIF's and Adobe's. The others are metadata, which decoders trip over.
COLOUR_HINTS, METADATA = (jpeg.APP0, jpeg.APP14), range(jpeg.APP0, 0xFF)

NO_END_NOTE = "The JPEG lacks its end marker, but holds all its pixels."
UNFINISHED_NOTE = "This progressive JPEG lacks its last scans, so it may have been cut short, and has lost fine detail."


@dataclass(frozen=True)
class Decoder(Generic[Picture]):
    """`digest` tells two pictures apart. `ends_grey` is false if the last pixel cannot be libjpeg's filler."""

    decode: Callable[[bytes], Picture]
    digest: Callable[[Picture], int]
    ends_grey: Callable[[Picture], bool]


@dataclass
class Stream:
    """A picture as pairs of the segments before a run of coded data, and that run."""

    runs: list[tuple[bytes, bytes]] = field(default_factory=list)
    scans: list[bytes] = field(default_factory=list)
    has_end: bool = False
    zeros_can_be_flat: bool = True

    def joined(self, junk: bytes = b"") -> bytes:
        return b"".join([b"\xff\xd8", *(part for pair in self.runs for part in (*pair, junk)), b"\xff\xd9"])


def decode_whole(request: Request, offset: int, decoder: Decoder[Picture]) -> tuple[Picture, list[str]]:
    """The picture at `offset` and what to say about it, or an error if any of it would be filler."""
    frame, _ = jpeg.read_header(request, offset)
    stream = _read_stream(request, offset, frame)
    notes = _check_scans(request, frame, stream)
    if frame.kind in jpeg.ARITHMETIC:  # This code may leave out its last zeros, so junk would change a whole picture.
        if not stream.has_end:
            raise request.corrupt("it ends before its last JPEG scan does")
        return decoder.decode(stream.joined()), notes
    if any(ZEROS in run for _, run in stream.runs) and _zeros_are_filler(stream, decoder):
        raise request.corrupt("part of its JPEG data is overwritten with zeros")
    is_simple = len(stream.runs) == 1 and stream.has_end and frame.kind in jpeg.SEQUENTIAL

    def with_junk() -> int:
        return decoder.digest(decoder.decode(stream.joined(JUNK)))

    with ThreadPoolExecutor(1) as helper:
        check = None if is_simple else helper.submit(with_junk)
        if check and frame.width * frame.height > LARGE_PICTURE:
            check.result()
        picture = decoder.decode(stream.joined())
        is_suspect = check or decoder.ends_grey(picture)
        differs = is_suspect and decoder.digest(picture) != (check.result() if check else with_junk())
    if differs:
        raise request.corrupt("its JPEG data stop before the last row")
    return picture, notes if stream.has_end else [*notes, NO_END_NOTE]


def _read_stream(request: Request, offset: int, frame: jpeg.Frame) -> Stream:
    found = list(jpeg.segments(request, offset))
    stream = Stream(has_end=found[-1].marker == jpeg.END)
    header, interval, zero_symbols = b"", 0, dict[int, int]()
    for segment, end in zip(found, [*(later.start - 4 for later in found[1:]), request.size], strict=True):
        if segment.marker in METADATA and segment.marker not in COLOUR_HINTS:
            continue
        header += request.read(segment.start - 4, segment.end - segment.start + 4)
        if segment.marker == jpeg.RESTART_INTERVAL:
            interval = int.from_bytes(segment.body(request)[:2])
        elif segment.marker == jpeg.HUFFMAN_TABLES:
            zero_symbols |= jpeg.zero_symbols(segment.body(request))
        elif segment.marker == jpeg.SCAN and segment.end <= request.size:
            stream.scans.append(scan := segment.body(request))
            if frame.kind in jpeg.SEQUENTIAL and zero_symbols.get(jpeg.AC_TABLES | scan[2] & 15):
                stream.zeros_can_be_flat = False  # They would set every coefficient, and never end a block early.
            pieces = RESTART.split(request.read(segment.end, end - segment.end))
            needed = (frame.units(scan[1:-3:2]) - 1) // interval if interval else 0
            if [marker[1] & 7 for marker in pieces[1::2][:needed]] != [index % 8 for index in range(needed)]:
                raise request.corrupt("some of its JPEG data are missing, or stop before the last row")
            stream.runs += zip([header, *pieces[1::2]], (run.rstrip(b"\xff") for run in pieces[::2]), strict=True)
            header = b""
    return stream


def _check_scans(request: Request, frame: jpeg.Frame, stream: Stream) -> list[str]:
    """Every component needs a scan. In a progressive JPEG, libjpeg interpolates coefficients that no scan holds."""
    begun: set[tuple[int, int]] = set()
    finished: set[tuple[int, int]] = set()
    for _, *selectors, first, last, bits in stream.scans:
        if frame.kind not in jpeg.PROGRESSIVE:
            first, last, bits = 0, 63, 0
        held = {(component, k) for component in selectors[::2] for k in range(first, last + 1)}
        begun |= held
        finished |= set() if bits & 15 else held
    if len(finished) >= 64 * len(frame.sampling):
        return []
    luma = next(iter(frame.sampling))
    needed = {(luma, k) for k in range(64)} | {(component, 0) for component in frame.sampling}
    if not (stream.has_end and needed <= begun):
        raise request.corrupt("it lacks JPEG scans that the picture needs")
    return [UNFINISHED_NOTE]


def _zeros_are_filler(stream: Stream, decoder: Decoder[Picture]) -> bool:
    """Zeros decode to blocks like any data. If they replaced something, the blocks no longer add up to the picture.

    Too few are the caller's to find. Zeros after the last block, with which some cameras pad, are no filler.
    """

    def is_whole(runs: list[tuple[bytes, bytes]]) -> bool:
        plain, padded = (decoder.digest(decoder.decode(Stream(runs).joined(junk))) for junk in (b"", JUNK))
        return plain == padded

    runs = [(header, run.rstrip(b"\0") + bytes(4) if run.endswith(ZEROS) else run) for header, run in stream.runs]
    if runs == stream.runs or not is_whole(runs):
        runs = list(stream.runs)
    lengths = [max(map(len, re.findall(ZEROS + rb"\0*", run)), default=0) for _, run in runs]
    if not any(lengths):
        return False
    header, run = runs[index := lengths.index(max(lengths))]
    before, after, zeros = runs[:index], runs[index + 1 :], run.index(bytes(max(lengths)))
    if is_whole([*before, (header, run[: zeros + 1]), *after]):  # They change nothing.
        return False
    return not stream.zeros_can_be_flat or is_whole([*before, (header, run[:-SURPLUS_BYTES].rstrip(b"\xff")), *after])
