"""What a negative, or opposite colours, do to a picture's phases. A network's pattern could have either sign."""

from rmtforensics.features.phases import CELL
from rmtforensics.measure.folding import WAYS

# The signs of luma, blue and red in a negative, or in opposite colours.
SIGNS = ((1, 1, 1),) * 3 + ((-1, -1, -1),) * 3 + ((1, -1, -1), (-1, 1, 1))


def signs_of(luma: int, blue: int, red: int) -> list[int]:
    signs = dict.fromkeys(("luma", "coarse", "steps", *WAYS), luma) | {"blue": blue, "red": red}
    return [signs.get(product.one, 1) * signs.get(product.other, 1) for product in CELL]
