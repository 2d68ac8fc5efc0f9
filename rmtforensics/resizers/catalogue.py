"""The kernels that get a name, and the programs that use them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmtforensics.kernels import KERNELS, NAMED_KERNELS, Kernel, cubic, spline
from rmtforensics.plane import Floats


class Cubic(NamedTuple):
    """The two parameters of Mitchell and Netravali's cubics."""

    b: float
    c: float


class Candidate(NamedTuple):
    """A kernel that is fitted. One without a `name` is there so that its output is not taken for another's."""

    name: str | None
    kernel: Kernel
    parameters: Cubic | None = None


def cubic_candidate(b: float, c: float, name: str = "cubic") -> Candidate:
    return Candidate(name, cubic(b, c), Cubic(float(b), float(c)))


CATMULL_ROM = cubic_candidate(0, 0.5, "catmull-rom")
FFMPEG_BICUBIC = cubic_candidate(0, 0.6)
HERMITE = cubic_candidate(0, 0)  # every cubic with b + 2c = 0 is this one, applied to a filtered source
LISTED = (
    Candidate("linear", KERNELS["linear"]),
    CATMULL_ROM,
    cubic_candidate(0, 0.75, "keys-0.75"),
    cubic_candidate(1 / 3, 1 / 3, "mitchell"),
    cubic_candidate(1, 0, "b-spline"),
    FFMPEG_BICUBIC,
    *(Candidate(name, kernel) for name, kernel in NAMED_KERNELS.items() if name.startswith(("spline", "lanczos"))),
)
# The defaults, and the usual choices, of the programs below.
COMMON = ("linear", "catmull-rom", "keys-0.75", "mitchell", "cubic", "lanczos3", "lanczos4")
# The interpolating spline of SciPy and ffmpeg is the B-spline of a sharpened source, and leaves the same residual.
CARDINAL_SPLINE = Candidate(None, spline(16))


def _trimmed(candidate: Candidate) -> Candidate:
    """ffmpeg's scale drops an output pixel's first weight if it is under 0.002."""
    width, weight = candidate.kernel

    def kept(distance: Floats) -> Floats:
        weights = weight(distance)
        return np.where((distance > width / 2 - 1) & (np.abs(weights) < 0.002), 0.0, weights)

    return candidate._replace(kernel=Kernel(width, kept))


FFMPEG_TRIMMED = {candidate: _trimmed(candidate) for candidate in LISTED if candidate.name in ("cubic", "lanczos3")}


def _unlisted(width: int, weight: Callable[[Floats], Floats]) -> Candidate:
    return Candidate(None, Kernel(width, lambda t: np.where(np.abs(t) < width / 2, weight(np.abs(t)), 0.0)))


def _windowed_sinc(lobes: int, *cosines: float) -> Candidate:
    return _unlisted(
        2 * lobes, lambda t: np.sinc(t) * np.polynomial.chebyshev.chebval(np.cos(np.pi * t / lobes), cosines)
    )


# Kernels of other programs that come close to a listed one, or to some cubic.
SHORT_LOOKALIKES = (
    _unlisted(4, lambda t: np.exp(-2 * t**2)),  # ImageMagick's Gaussian
    _unlisted(4, lambda t: 2 ** (-3 * t**2)),  # ffmpeg's
    _unlisted(4, lambda t: np.where(t < 0.5, 0.75 - t**2, np.maximum(1.5 - t, 0) ** 2 / 2)),  # the quadratic B-spline
    _unlisted(4, lambda t: (1 - t) * (2 - t) * np.where(t < 1, (1 + t) / 2, (3 - t) / 6)),  # Lagrange's cubic
)
LONG_LOOKALIKES = (
    _unlisted(6, lambda t: np.sinc(t) * (1 - (t / 3) ** 2)),  # Welch's window
    _windowed_sinc(4, 0.5, 0.5),  # Hann's
    _windowed_sinc(4, 0.42, 0.5, 0.08),  # Blackman's
)
NEAREST = Candidate("nearest", KERNELS["nearest"])

MAGICK_FILTERS = {
    "linear": "-filter Triangle",
    "catmull-rom": "-filter Catrom",
    "mitchell": "-filter Mitchell",
    "b-spline": "-filter Spline",
    "lanczos2": "-filter Lanczos2",
    "lanczos3": "-filter Lanczos",
    "lanczos4": "-filter Lanczos -define filter:lobes=4",
}
# tests/resizers/test_programs.py runs every program that `programs_for` can name.
PROGRAMS = {
    "nearest": ("Pillow NEAREST", "OpenCV INTER_NEAREST", "ImageMagick -filter Point", "ffmpeg scale flags=neighbor"),
    "linear": (
        "Pillow BILINEAR",
        "OpenCV INTER_LINEAR",
        "ffmpeg scale flags=bilinear",
        "ffmpeg zscale filter=bilinear",
        "SciPy ndimage.zoom order=1",
    ),
    "catmull-rom": ("Pillow BICUBIC",),
    "keys-0.75": ("OpenCV INTER_CUBIC",),
    "mitchell": ("ImageMagick -resize (its default)",),
    "spline16": ("ffmpeg zscale filter=spline16",),
    "spline36": ("ffmpeg zscale filter=spline36",),
    "lanczos3": ("Pillow LANCZOS", "ffmpeg scale flags=lanczos", "ffmpeg zscale filter=lanczos"),
    "lanczos4": ("OpenCV INTER_LANCZOS4",),
}


def programs_for(candidate: Candidate, linear_light: bool | None) -> tuple[str, ...]:
    """Common programs that use this kernel. Others may too: the list excludes none."""
    name, parameters = candidate.name or "", candidate.parameters
    programs, magick = list(PROGRAMS.get(name, ())), MAGICK_FILTERS.get(name)
    if parameters == FFMPEG_BICUBIC.parameters:
        programs.append("ffmpeg scale (its default)")
    if parameters and not magick:
        b, c = (round(value, 2) + 0.0 for value in parameters)
        magick = f"-filter Cubic -define filter:b={b:g} -define filter:c={c:g}"
        programs.append(f"ffmpeg zscale filter=bicubic:param_a={b:g}:param_b={c:g}")
    stored = (*programs, f"ImageMagick {magick}") if magick else tuple(programs)
    linear = (f"ImageMagick -colorspace RGB {magick}",) if magick else ()
    return {False: stored, True: linear, None: stored + linear}[linear_light]
