"""Whether an AV1 or HEVC picture was coded without loss. The containers do not say."""

from rmtforensics.readers.headers.bits import Bits
from rmtforensics.readers.headers.heif_items import Item
from rmtforensics.readers.request import Request

# Enough of a coded picture to hold its headers.
HEADER_BYTES = 1024
AV1_SEQUENCE, AV1_FRAMES = 1, (3, 6)
HEVC_PICTURE_PARAMETERS = 34


def is_lossy(request: Request, item: Item, items: dict[int, Item]) -> bool | None:
    """None if the headers do not tell. Colour is exact only if it is stored as full-range RGB, not as YCbCr."""
    for part in [items[number] for number in item.parts] or [item]:
        colour = part.properties.get(b"nclx") or item.properties.get(b"nclx")
        if part.kind == b"av01" and part.offset is not None:
            is_grey = bool(part.properties[b"av1C"][2] & 16)
            lossy = _av1_is_lossy(request.read(part.offset, HEADER_BYTES), is_grey)
        elif part.kind == b"hvc1":
            is_grey = part.properties[b"hvcC"][16] & 3 == 0
            lossy = _hevc_is_lossy(part.properties[b"hvcC"])
        else:
            return None
        if colour and (not colour[10] & 128 or (not is_grey and colour[8:10] != b"\0\0")):
            return True
        if lossy is not False:
            return lossy
        if not (colour or is_grey):
            return None
    return False


def _av1_is_lossy(data: bytes, is_grey: bool) -> bool | None:
    """Lossless AV1 has a quantiser index of 0 and no offsets to it. Only the short header of a still is followed."""
    units = _av1_units(data)
    frame = next((units[kind] for kind in AV1_FRAMES if kind in units), None)
    if AV1_SEQUENCE not in units or frame is None:
        return None
    bits = Bits(units[AV1_SEQUENCE])
    if not bits.take(5) & 1:  # profile, still picture, short header
        return None
    bits.take(5)  # level
    width_bits, height_bits = bits.take(4) + 1, bits.take(4) + 1
    width, height = bits.take(width_bits) + 1, bits.take(height_bits) + 1
    block = 128 if bits.take() else 64
    allows_superresolution = bits.take(3) & 1

    bits = Bits(frame)
    has_screen_tools = bits.take(2) & 1
    bits.take(has_screen_tools)  # integer motion vectors
    if bits.take(allows_superresolution):
        return True
    bits.take(32 * bits.take())  # render size
    bits.take(has_screen_tools)  # block copy
    if not bits.take():  # evenly spaced tiles
        return None
    columns, rows = -(-width // block), -(-height // block)
    least_across = _doublings(4096 // block, columns)
    least_in_all = max(least_across, _doublings(4096 * 2304 // block**2, columns * rows))
    across = _tile_doublings(bits, least_across, columns)
    down = _tile_doublings(bits, max(least_in_all - across, 0), rows)
    bits.take(across + down + 2 if across + down else 0)
    return bits.take(11 if is_grey else 13) != 0  # the index; flags for offsets, matrices and segments


def _av1_units(data: bytes) -> dict[int, bytes]:
    """The start of each kind of unit's first occurrence."""
    units: dict[int, bytes] = {}
    offset = 0
    while offset + 10 < len(data):
        head = data[offset]
        offset += 2 if head & 4 else 1
        length = 0 if head & 2 else len(data)
        for shift in range(0, 56, 7) if head & 2 else ():
            length |= (data[offset] & 127) << shift
            offset += 1
            if data[offset - 1] < 128:
                break
        units.setdefault(head >> 3 & 15, data[offset : offset + length])
        offset += length
    return units


def _doublings(start: int, target: int) -> int:
    return (-(-target // start) - 1).bit_length()


def _tile_doublings(bits: Bits, least: int, blocks: int) -> int:
    count = least
    while count < _doublings(1, min(blocks, 64)) and bits.take():
        count += 1
    return count


def _hevc_is_lossy(configuration: bytes) -> bool | None:
    """Lossless HEVC bypasses the transform and the quantiser, which its picture parameters must allow."""
    record = Bits(configuration[22:])
    for _ in range(record.take(8)):
        kind = record.take(8) & 63
        for _ in range(record.take(16)):
            length = record.take(16)
            unit = record.take(8 * length).to_bytes(length)
            if kind == HEVC_PICTURE_PARAMETERS:
                return not _allows_bypass(Bits(unit[2:].replace(b"\0\0\3", b"\0\0")))
    return None


def _allows_bypass(bits: Bits) -> bool:
    for codes, flags in ((2, 7), (3, 2)):  # identifiers and slice options; reference counts and the first quantiser
        for _ in range(codes):
            bits.golomb()
        bits.take(flags)
    for _ in range(2 + bits.take()):  # the depth of quantiser changes, if any; two chroma offsets
        bits.golomb()
    return bool(bits.take(4) & 1)
