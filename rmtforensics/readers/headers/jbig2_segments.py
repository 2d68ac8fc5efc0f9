"""Whether the segments of a JBIG2 picture are all there. A decoder leaves blank what is missing."""

REGIONS = (6, 7, 22, 23, 38, 39, 42, 43)  # the types that draw on the page
LONG_FORM, UNKNOWN_LENGTH = 7, 0xFFFFFFFF
END_OF_PAGE = 49


def is_whole(data: bytes) -> bool:
    offset, draws = 0, False
    while offset + 11 <= len(data):
        number, flags, referred = int.from_bytes(data[offset : offset + 4]), data[offset + 4], data[offset + 5] >> 5
        if flags & 63 == END_OF_PAGE:
            return draws
        offset += 6
        if referred == LONG_FORM:
            referred = int.from_bytes(data[offset - 1 : offset + 3]) & 0x1FFFFFFF
            offset += 3 + (referred + 8) // 8
        offset += referred * (1 if number <= 256 else 2 if number <= 65536 else 4) + (4 if flags & 64 else 1)
        length = int.from_bytes(data[offset : offset + 4])
        draws |= flags & 63 in REGIONS
        if length == UNKNOWN_LENGTH:
            return draws
        offset += 4 + length
    return draws and offset <= len(data) and not data[offset:].strip(b"\0\r\n ")
