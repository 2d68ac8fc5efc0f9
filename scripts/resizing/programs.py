"""Other people's resizers, each run as its label says, with the answer that it should get."""

import io
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import cv2
import numpy as np
from PIL import Image

from rmtforensics.plane import Pixels

Resize = Callable[[Pixels, int, int], Pixels]  # RGB, width, height


class MissingProgramError(Exception):
    pass


@dataclass(frozen=True)
class Program:
    """`kernel` is None for a resizer that has no name here."""

    label: str
    resize: Resize
    kernel: str | None
    parameters: tuple[float, float] | None = None
    linear_light: bool = False


@cache
def _find(names: tuple[str, ...], sign: bytes) -> str:
    for path in filter(None, (shutil.which(name, path=folder) for folder in (None, "/usr/bin") for name in names)):
        if sign in subprocess.run([path, "-version"], capture_output=True, check=False).stdout:
            return path
    raise MissingProgramError(f"needs {names[0]} with {sign.decode()} on PATH")


def _piped(command: list[str], rgb: Pixels, width: int, height: int) -> Pixels:
    output = subprocess.run(command, input=rgb.tobytes(), capture_output=True, check=True).stdout
    return np.frombuffer(output, dtype=rgb.dtype).reshape(height, width, 3)


def pillow(method: str, rgb: Pixels, width: int, height: int) -> Pixels:
    return np.asarray(Image.fromarray(rgb).resize((width, height), Image.Resampling[method]))


def opencv(method: str, rgb: Pixels, width: int, height: int) -> Pixels:
    return cv2.resize(np.ascontiguousarray(rgb), (width, height), interpolation=getattr(cv2, method))


def scipy_zoom(order: int, rgb: Pixels, width: int, height: int) -> Pixels:
    from scipy.ndimage import zoom

    factors = (height / rgb.shape[0], width / rgb.shape[1])
    planes = [zoom(rgb[..., c].astype(float), factors, order=order, mode="reflect", grid_mode=True) for c in range(3)]
    return np.clip(np.rint(np.dstack(planes)), 0, np.iinfo(rgb.dtype).max).astype(rgb.dtype)


def magick(options: str, rgb: Pixels, width: int, height: int) -> Pixels:
    """`options` holds -resize or -distort Resize, after which the size is put."""
    size = f"{width}x{height}!"
    options = options.replace("-resize", f"-resize {size}").replace("-distort Resize", f"-distort Resize {size}")
    layout = f"-size {rgb.shape[1]}x{rgb.shape[0]} -depth {8 * rgb.itemsize} -endian LSB"
    command = f"-limit thread 1 {layout} rgb:- -set colorspace sRGB {options} rgb:-".split()
    return _piped([_find(("magick", "convert"), b"ImageMagick"), *command], rgb, width, height)


def magick_png(options: str, rgb: Pixels, width: int, height: int) -> Pixels:
    """Through ImageMagick's PNG writer, which in version 6 rounds down."""
    size = f"-size {rgb.shape[1]}x{rgb.shape[0]} -depth 8"
    command = f"-limit thread 1 {size} rgb:- {options} -resize {width}x{height}! -quality 10 png24:-".split()
    program = _find(("magick", "convert"), b"ImageMagick")
    output = subprocess.run([program, *command], input=rgb.tobytes(), capture_output=True, check=True).stdout
    return np.asarray(Image.open(io.BytesIO(output)))


def ffmpeg(filters: str, rgb: Pixels, width: int, height: int) -> Pixels:
    """`filters` holds {size} where the size goes."""
    program = _find(("ffmpeg",), b"--enable-libzimg" if "zscale" in filters else b"ffmpeg")
    raw = f"-f rawvideo -pix_fmt {'rgb24' if rgb.itemsize == 1 else 'rgb48le'}"
    filters = filters.format(size=f"w={width}:h={height}")
    command = f"-v error -filter_threads 1 {raw} -s {rgb.shape[1]}x{rgb.shape[0]} -i - -vf {filters} {raw} -"
    return _piped([program, *command.split()], rgb, width, height)


def _pillow(method: str, kernel: str | None) -> Program:
    return Program(f"Pillow {method}", partial(pillow, method), kernel)


def _opencv(method: str, kernel: str | None) -> Program:
    return Program(f"OpenCV {method}", partial(opencv, method), kernel)


def _magick(options: str, kernel: str | None, parameters: tuple[float, float] | None = None) -> Program:
    run = options if "-distort" in options else f"{options} -resize"
    return Program(f"ImageMagick {options}", partial(magick, run), kernel, parameters)


def in_linear_light(options: str, kernel: str) -> Program:
    run = partial(magick, f"-colorspace RGB {options} -resize -colorspace sRGB")
    return Program(f"ImageMagick -colorspace RGB {options}", run, kernel, linear_light=True)


def _scale(flags: str, kernel: str | None, parameters: tuple[float, float] | None = None) -> Program:
    return Program(f"ffmpeg scale flags={flags}", partial(ffmpeg, f"scale={{size}}:flags={flags}"), kernel, parameters)


def _zscale(options: str, kernel: str, parameters: tuple[float, float] | None = None) -> Program:
    run = partial(ffmpeg, f"format=gbrp,zscale={{size}}:{options},format=gbrp")
    return Program(f"ffmpeg zscale {options}", run, kernel, parameters)


def free_cubics(b: float, c: float) -> list[Program]:
    return [
        _magick(f"-filter Cubic -define filter:b={b:g} -define filter:c={c:g}", "cubic", (b, c)),
        _zscale(f"filter=bicubic:param_a={b:g}:param_b={c:g}", "cubic", (b, c)),
    ]


def as_video(program: Program, scaler: str) -> Program:
    """The same kernel on the planes of 4:2:0 video, with a frame saved as RGB afterwards."""
    run = partial(ffmpeg, f"format=yuv420p,{scaler},format=yuv420p")
    return Program(f"{program.label}, on YUV", run, program.kernel, program.parameters)


_FILTERS = {
    "-filter Triangle": "linear",
    "-filter Catrom": "catmull-rom",
    "-filter Mitchell": "mitchell",
    "-filter Spline": "b-spline",
    "-filter Lanczos2": "lanczos2",
    "-filter Lanczos": "lanczos3",
    "-filter Lanczos -define filter:lobes=4": "lanczos4",
}
FFMPEG_DEFAULT = Program("ffmpeg scale (its default)", partial(ffmpeg, "scale={size}"), "cubic", (0.0, 0.6))
SPLINE36 = _zscale("filter=spline36", "spline36")
LINEAR_LIGHT = [in_linear_light(options, kernel) for options, kernel in _FILTERS.items()]
NEAREST = [
    _pillow("NEAREST", "nearest"),
    _opencv("INTER_NEAREST", "nearest"),
    _magick("-filter Point", "nearest"),
    _scale("neighbor", "nearest"),
]
CLASSIC = [
    _pillow("BILINEAR", "linear"),
    _pillow("BICUBIC", "catmull-rom"),
    _pillow("LANCZOS", "lanczos3"),
    _opencv("INTER_LINEAR", "linear"),
    _opencv("INTER_CUBIC", "keys-0.75"),
    _opencv("INTER_LANCZOS4", "lanczos4"),
    _magick("-filter Cubic -define filter:b=0 -define filter:c=0.75", "keys-0.75"),
    *(_magick(options, kernel) for options, kernel in _FILTERS.items() if kernel != "lanczos2"),
]
FURTHER = [
    Program("ImageMagick -resize (its default)", partial(magick, "-resize"), "mitchell"),
    _magick("-filter Lanczos2", "lanczos2"),
    _scale("bilinear", "linear"),
    _scale("lanczos", "lanczos3"),
    _zscale("filter=bilinear", "linear"),
    _zscale("filter=spline16", "spline16"),
    _zscale("filter=lanczos", "lanczos3"),
    Program("SciPy ndimage.zoom order=1", partial(scipy_zoom, 1), "linear"),
]
INTERPOLATING = [
    *(
        Program(f"ImageMagick {options}, to PNG", partial(magick_png, options), _FILTERS[options])
        for options in ("-filter Triangle", "-filter Catrom", "-filter Lanczos")
    ),
    FFMPEG_DEFAULT,
    *(program for program in CLASSIC if program.kernel not in ("mitchell", "b-spline")),
]
VIDEO = [as_video(FFMPEG_DEFAULT, "scale={size}"), as_video(SPLINE36, "zscale={size}:filter=spline36")]
EWA = [
    _magick(f"{options}-distort Resize", None)
    for options in ("", "-filter Lanczos ", "-filter LanczosSharp ", "-filter RobidouxSharp ", "-filter Lanczos2 ")
]
UNLISTED = [
    *(_magick(f"-filter {name}", None) for name in ("Gaussian", "Quadratic", "Hann", "Welch", "Blackman", "Lagrange")),
    *(_magick(f"-filter {name}", None) for name in ("Kaiser", "Parzen", "Cosine", "Hamming", "Bartlett")),
    _magick("-filter Lanczos -define filter:lobes=6", None),
    _pillow("HAMMING", None),
    _opencv("INTER_AREA", None),
    _scale("gauss", None),
    _scale("spline", None),
    Program("SciPy ndimage.zoom order=3", partial(scipy_zoom, 3), None),
]
