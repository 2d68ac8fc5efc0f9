"""Tell whether an image, or part of one, was upscaled, by how much, and how sure that is.

Names are imported on first use, so that a command loads only the libraries it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rmtforensics._version import __version__

if TYPE_CHECKING:
    from rmtforensics.api.detect import detect
    from rmtforensics.api.estimate import estimate
    from rmtforensics.api.restore import restore
    from rmtforensics.api.scan import scan
    from rmtforensics.errors import ParameterError, ReadError, RmtError
    from rmtforensics.plane import Plane, Resolution, Source
    from rmtforensics.readers import read_plane
    from rmtforensics.results import (
        Block,
        Box,
        Detection,
        Estimate,
        EvidenceMap,
        Factor,
        Inside,
        Interval,
        KernelParameters,
        KernelScore,
        PictureResult,
        Reason,
        Region,
        Reproduction,
        Restoration,
        Restored,
        Scan,
        Size,
        Step,
    )
    from rmtforensics.theory.api import TheoryPdf, Threshold, theory_pdf, threshold

__all__ = [
    "Block",
    "Box",
    "Detection",
    "Estimate",
    "EvidenceMap",
    "Factor",
    "Inside",
    "Interval",
    "KernelParameters",
    "KernelScore",
    "ParameterError",
    "PictureResult",
    "Plane",
    "ReadError",
    "Reason",
    "Region",
    "Reproduction",
    "Resolution",
    "Restoration",
    "Restored",
    "RmtError",
    "Scan",
    "Size",
    "Source",
    "Step",
    "TheoryPdf",
    "Threshold",
    "__version__",
    "detect",
    "estimate",
    "read_plane",
    "restore",
    "scan",
    "theory_pdf",
    "threshold",
]

# Searched in this order, lightest first.
_HOMES = (
    "errors",
    "plane",
    "results",
    "readers",
    "api.detect",
    "api.estimate",
    "api.restore",
    "api.scan",
    "theory.api",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
