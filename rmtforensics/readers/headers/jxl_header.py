"""The header of a JPEG XL codestream (ISO/IEC 18181-1), which imagecodecs offers no way to read without decoding."""

from dataclasses import dataclass, field

from rmtforensics.readers.headers.bits import Bits

ALPHA, SPOT_COLOUR, BLACK, FILTER_ARRAY = 0, 2, 4, 5
GREY, XYB, CUSTOM = 1, 2, 2
RATIOS = {1: (1, 1), 2: (12, 10), 3: (4, 3), 4: (3, 2), 5: (16, 9), 6: (5, 4), 7: (2, 1)}

# A variable-length field has four forms, each an offset and a count of bits. Two bits choose among them.
Forms = tuple[tuple[int, int], ...]
SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))
ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))
CHROMATICITY = ((0, 19), (0, 19), (0, 20), (0, 21))


@dataclass
class Header:
    """`extras` lists the kinds of the channels beyond colour. `lossy` is None if the header does not tell."""

    width: int
    height: int
    orientation: int = 1
    is_animated: bool = False
    bit_depth: int = 8
    is_float: bool = False
    extras: list[int] = field(default_factory=list)
    lossy: bool | None = True


def read_header(codestream: bytes) -> Header:
    bits = Bits(codestream[2:], "little")
    header = Header(*_size(bits))
    if bits.take():  # all defaults
        return header
    has_preview = False
    if has_options := bits.take():
        header.orientation = 1 + bits.take(3)
        if bits.take():
            _size(bits)  # for display
        if has_preview := bool(bits.take()):
            _skip_preview(bits)
        if bits.take():
            header.is_animated = True
            for counts in ((0, 0, 10, 30), (0, 0, 8, 10), (0, 3, 16, 32)):  # tick rate and loops
                bits.take(counts[bits.take(2)])
            bits.take()
    header.bit_depth, header.is_float = _depth(bits)
    bits.take()
    header.extras = [_extra_channel(bits) for _ in range(_field(bits, ((0, 0), (1, 0), (2, 4), (1, 12))))]
    if not bits.take():  # The XYB colour space is always lossy; the original one may be either.
        header.lossy = None if has_preview else _first_frame_is_lossy(bits, bool(has_options))
    return header


def _field(bits: Bits, forms: Forms) -> int:
    offset, count = forms[bits.take(2)]
    return offset + bits.take(count)


def _size(bits: Bits) -> tuple[int, int]:
    is_small = bits.take()

    def side() -> int:
        return 8 * (1 + bits.take(5)) if is_small else _field(bits, SIDE)

    height = side()
    ratio = RATIOS.get(bits.take(3))
    return (height * ratio[0] // ratio[1] if ratio else side()), height


def _skip_preview(bits: Bits) -> None:
    counts = (0, 0, 5, 9) if bits.take() else (6, 8, 10, 12)
    bits.take(counts[bits.take(2)])
    if not bits.take(3):
        bits.take(counts[bits.take(2)])


def _depth(bits: Bits) -> tuple[int, bool]:
    if not bits.take():
        return _field(bits, ((8, 0), (10, 0), (12, 0), (1, 6))), False
    depth = _field(bits, ((32, 0), (16, 0), (24, 0), (1, 6)))
    bits.take(4)
    return depth, True


def _extra_channel(bits: Bits) -> int:
    if bits.take():
        return ALPHA
    kind = _field(bits, ENUM)
    _depth(bits)
    _field(bits, ((0, 0), (3, 0), (4, 0), (1, 3)))  # subsampling
    bits.take(8 * _field(bits, ((0, 0), (0, 4), (16, 5), (48, 10))))  # name
    if kind == FILTER_ARRAY:
        _field(bits, ((1, 0), (0, 2), (3, 4), (19, 8)))
    bits.take({ALPHA: 1, SPOT_COLOUR: 64}.get(kind, 0))
    return kind


def _first_frame_is_lossy(bits: Bits, has_options: bool) -> bool | None:
    """Only a modular frame at full size can be lossless. A compressed ICC profile hides where the frame starts."""
    if not bits.take():  # not sRGB
        if bits.take():  # ICC profile
            return None
        _skip_colour_space(bits)
    if has_options and not bits.take():
        bits.take(49)  # tone mapping
    if bits.take(2) or not bits.take():  # extensions, custom transforms
        return None
    bits.take(-bits.position % 8)
    if bits.take() or not bits.take(3) >> 2:  # all defaults, or not modular
        return True
    flag_bits = bits.take(2)
    if flag_bits == 3:
        return None
    bits.take(4 * flag_bits)
    return bits.take(3) != 0  # YCbCr, upsampling


def _skip_colour_space(bits: Bits) -> None:
    space = _field(bits, ENUM)
    for is_present, coordinates in ((space != XYB, 2), (space not in (GREY, XYB), 6)):  # white point, primaries
        if is_present and _field(bits, ENUM) == CUSTOM:
            for _ in range(coordinates):
                _field(bits, CHROMATICITY)
    if space != XYB:
        if bits.take():
            bits.take(24)  # gamma
        else:
            _field(bits, ENUM)
    _field(bits, ENUM)  # rendering intent
