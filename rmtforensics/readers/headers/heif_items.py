"""The items of a HEIF or AVIF file: its pictures, their tiles and their properties."""

import struct
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from rmtforensics.readers.headers.bits import Bits
from rmtforensics.readers.headers.boxes import Box, boxes, contents, descend
from rmtforensics.readers.orientation import TURNS, turned
from rmtforensics.readers.request import Request

PICTURES = (b"av01", b"hvc1", b"grid", b"iden", b"iovl")


@dataclass
class Item:
    """`properties` keeps the file's order. `parts` numbers the items it is made of; `offset` locates its data."""

    kind: bytes = b""
    is_shown: bool = True
    properties: dict[bytes, bytes] = field(default_factory=dict)
    parts: list[int] = field(default_factory=list)
    offset: int | None = None

    @property
    def size(self) -> tuple[int, int] | None:
        return struct.unpack_from(">4xII", self.properties[b"ispe"]) if b"ispe" in self.properties else None

    @property
    def orientation(self) -> int:
        """The EXIF orientation that equals the item's rotation and mirroring."""
        shown = probe = np.arange(6).reshape(2, 3)
        for kind, body in self.properties.items():
            if kind == b"irot":
                shown = np.rot90(shown, body[0] & 3)
            elif kind == b"imir":
                shown = np.flip(shown, body[0] & 1)
        return next(code for code in TURNS if np.array_equal(turned(probe, code), shown))


def read_items(request: Request) -> tuple[dict[int, Item], int]:
    """The items by number, and the number of the primary one."""
    items: dict[int, Item] = defaultdict(Item)
    primary = 0
    for meta in list(descend(request, None, b"meta")):
        for box in boxes(request, meta, skip=4):
            version = request.read(box.start, 1)[0] if box.end > box.start else 0
            if box.kind == b"pitm":
                primary = int.from_bytes(contents(request, box)[4:])
            elif box.kind == b"iinf":
                for entry in boxes(request, box, skip=8 if version else 6):
                    body = contents(request, entry)
                    number, kind = struct.unpack_from(">4xI2x4s" if body[0] > 2 else ">4xH2x4s", body)
                    items[number].kind = kind
                    items[number].is_shown &= not body[3] & 1
            elif box.kind == b"iref":
                _read_references(request, box, "I" if version else "H", items)
            elif box.kind == b"iprp":
                _read_properties(request, box, items)
            elif box.kind == b"iloc":
                _read_locations(contents(request, box), items)
    return items, primary


def shown_pictures(items: dict[int, Item]) -> list[Item]:
    """The pictures that stand on their own, in the order in which libheif counts them."""
    return [item for _, item in sorted(items.items()) if item.kind in PICTURES and item.is_shown]


def _read_references(request: Request, parent: Box, number: str, items: dict[int, Item]) -> None:
    for box in boxes(request, parent, skip=4):
        body = contents(request, box)
        source, count = struct.unpack_from(f">{number}H", body)
        if box.kind == b"dimg":
            items[source].parts = list(struct.unpack_from(f">{number}H{count}{number}", body)[2:])
        elif box.kind in (b"thmb", b"auxl"):
            items[source].is_shown = False


def _read_properties(request: Request, parent: Box, items: dict[int, Item]) -> None:
    listed = [
        (box.kind, contents(request, box)) for ipco in descend(request, parent, b"ipco") for box in boxes(request, ipco)
    ]
    for box in descend(request, parent, b"ipma"):
        bits = Bits(contents(request, box))
        version, flags = bits.take(8), bits.take(24)
        for _ in range(bits.take(32)):
            item = items[bits.take(32 if version else 16)]
            for _ in range(bits.take(8)):
                bits.take()  # essential
                if index := bits.take(15 if flags & 1 else 7):
                    kind, body = listed[index - 1]
                    item.properties[body[:4] if kind == b"colr" else kind] = body


def _read_locations(body: bytes, items: dict[int, Item]) -> None:
    bits = Bits(body)
    version, _ = bits.take(8), bits.take(24)
    offset_bits, length_bits, base_bits, index_bits = (8 * bits.take(4) for _ in range(4))
    number_bits = 32 if version > 1 else 16
    for _ in range(bits.take(number_bits)):
        item = items[bits.take(number_bits)]
        is_in_file = not (version and bits.take(16) & 15)
        _, base, extents = bits.take(16), bits.take(base_bits), bits.take(16)
        if extents:
            bits.take(index_bits if version else 0)
            offset = base + bits.take(offset_bits)
            item.offset = offset if is_in_file else None
            bits.take(length_bits + (extents - 1) * ((index_bits if version else 0) + offset_bits + length_bits))
