"""All the explanations. A new one is added here."""

from typing import Any

from rmtforensics.evidence import (
    blocks,
    demosaicing,
    drawing,
    interlacing,
    network,
    pixelation,
    reduced_by,
    reduction,
    rotated,
    rotated_back,
    upright,
    wavelet,
)
from rmtforensics.evidence.protocol import Explanation

_ALL: tuple[Explanation[Any], ...] = (
    upright,
    network,  # early, since it takes longest
    rotated,
    rotated_back,
    pixelation,
    reduction,
    reduced_by,
    blocks,
    wavelet,
    interlacing,
    demosaicing,
    drawing,
)
EXPLANATIONS = {explanation.NAME: explanation for explanation in _ALL}
