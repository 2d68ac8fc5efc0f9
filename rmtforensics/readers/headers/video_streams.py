"""Telling the MPEG streams apart. They have no header of their own, and may have been cut at any byte."""

import re

from rmtforensics.readers.request import Request

# A cut stream shows what it is at its next key frame. This is ten seconds at 13 Mbit/s.
SEARCH_BYTES = 16 << 20
FIRST_BYTES = 1 << 16
PACKET_SIZES, PACKETS = (188, 192, 204), 5
PACK_BYTES = 2400  # of a program stream on a disc, in which sound and padding can look like anything
SYNC = 0x47

# What a decoder needs before it can start, and what cannot occur before that in such a stream.
_OUTSIDE_ANNEX_B = rb"\0\0(\x02|\x01[\x80-\xff])"
STARTS = {
    "MPEG-PS": (rb"\0\0\x01\xba[\x21-\x7f].{7,16}\0\0\x01[\xbb-\xef]", None),
    "H.264": (
        rb"\0\0\x01[\x27\x47\x67][\x2c\x42\x4d\x58\x64\x6e\x7a\xf4].{3,400}?\0\0\x01[\x28\x48\x68]",
        _OUTSIDE_ANNEX_B,
    ),
    "HEVC": (rb"\0\0\x01\x40\x01..\xff\xff.{8,400}?\0\0\x01\x42\x01", _OUTSIDE_ANNEX_B),
    "MPEG video": (rb"\0\0\x01\xb3.{8,136}?\0\0\x01[\xb2\xb5\xb8]", rb"\0\0\x01[\xb0\xb1\xb6\xb9-\xff]"),
    "MPEG-4 video": (rb"\0\0\x01\xb0.\0\0\x01\xb5", rb"\0\0\x01[\xb9-\xff]"),
}
# The tables of programs, archives and disk images, which may hold a video without being one.
_TABLE = re.compile(rb"[^\0]\0{5,200}[^\0\x01]")


def stream_format(request: Request) -> str | None:
    head = request.read(0, FIRST_BYTES)
    if _is_transport_stream(head):
        return "MPEG-TS"
    if re.search(STARTS["MPEG-PS"][0], head[:PACK_BYTES], re.DOTALL):
        return "MPEG-PS"
    start = head.find(b"\0\0\x01")
    if b"\0" not in head or _TABLE.search(head, 0, len(head) if start < 0 else start):
        return None
    data = request.read(0, SEARCH_BYTES)
    for name, (opening, foreign) in STARTS.items():
        found = re.search(opening, data, re.DOTALL)
        if found and not (foreign and re.search(foreign, data[: found.start()])):
            return name
    return None


def _is_transport_stream(head: bytes) -> bool:
    """Packets of one size follow each other, each with a sync byte and a payload or an adaptation field."""
    for size in PACKET_SIZES:
        for first in range(min(size, len(head) - PACKETS * size + size - 3)):
            if head[first] == SYNC and head[first::size][:PACKETS] == bytes([SYNC] * PACKETS):
                headers = [head[first + index * size :][:4] for index in range(PACKETS)]
                if all(header[3] & 0x30 for header in headers) and not any(map(bytes.isalpha, headers)):
                    return True
    return False
