"""The quantisation step."""

from dataclasses import dataclass

import numpy as np

from rmtforensics.errors import UnknownStepError
from rmtforensics.plane import Pixels


@dataclass(frozen=True)
class FixedStep:
    delta: float | None

    def __call__(self, part: Pixels) -> float:
        if self.delta is None:
            raise UnknownStepError("the values lie on no regular grid, so Δ cannot be inferred. Give it with --delta.")
        return self.delta


def infer_step(pixels: Pixels, depth: int) -> tuple[FixedStep, str]:
    if pixels.dtype.kind != "f" or np.array_equal(pixels, np.rint(pixels)):
        return FixedStep(1.0), "integer samples"
    return FixedStep(None), "unknown"
