"""Check the plane of every file in CORPUS/formats and CORPUS/raw against another program's decoding of it.

Usage: python scripts/check_readers.py CORPUS

Needs ImageMagick, dcraw, ExifTool, libtiff's tools, djxl, avifdec and heif-convert.
Exits with 1 if any file disagrees.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rmtforensics import Plane, RmtError, read_plane

Values = NDArray[np.float64]

# Decoders of lossy formats differ in rounding and in how they enlarge chroma. This mean difference, in 8-bit levels,
# allows for that; a wrong channel, frame, orientation or range is far above it.
LOSSY_TOLERANCE = 1.0
CHANNEL_LETTERS = {"green": "G", "grey": "R", "magenta": "M", "lightness": "R"}


def run(*command: str | Path) -> bytes:
    return subprocess.run(command, check=True, capture_output=True).stdout


def imagemagick() -> str:
    for name in ("magick", "convert"):
        if (program := shutil.which(name)) and b"ImageMagick" in subprocess.run(
            [program, "-version"], capture_output=True
        ).stdout:
            return program
    sys.exit("error: ImageMagick is not on PATH.")


def parse_pnm(data: bytes) -> Values:
    """A binary 16-bit PGM or PPM."""
    header = re.match(rb"P([56])\s(?:#.*\n)*(\d+)\s(\d+)\s65535\s", data)
    if header is None:
        raise ValueError("the reference decoder wrote no 16-bit PGM or PPM")
    samples = np.frombuffer(data, ">u2", offset=header.end()).reshape(int(header[3]), int(header[2]), -1)
    return samples[..., 1 if header[1] == b"6" else 0].astype(np.float64)


def raster_reference(path: Path, plane: Plane, magick: str, scratch: Path) -> tuple[Values, str]:
    """The plane on a scale of 0 to 65535, and who decoded it."""
    decoded, decoder, turns = scratch / "decoded.png", "ImageMagick", ["-auto-orient"]
    if plane.source.format == "JPEG XL":
        run(decoder := "djxl", path, decoded)
    elif plane.source.format == "HEIC":
        run(decoder := "heif-convert", path, decoded)
    elif plane.source.format == "AVIF":
        report = run(decoder := "avifdec", "--png-compress", "0", path, decoded).decode()
        angle = re.search(r"irot \(Rotation\)\s*:\s*(\d)", report)
        turns = ["-rotate", str(-90 * int(angle[1]))] if angle else []
    elif plane.source.format == "TIFF" and re.search(rb"(?s)LZW.*YCbCr", run("tiffinfo", "-0", path)):
        run(decoder := "tiff2rgba", path, decoded := decoded.with_suffix(".tif"))  # ImageMagick 6 garbles these.
    else:
        decoded = path
    if decoder in ("djxl", "heif-convert"):
        turns = []
    elif plane.source.format == "WebP":  # ImageMagick 6 does not read a WebP's EXIF.
        code = int(run("exiftool", "-n", "-s3", "-Orientation", path) or 1)
        names = "TopLeft TopRight BottomRight BottomLeft LeftTop RightTop RightBottom LeftBottom"
        turns = ["-orient", names.split()[code - 1], "-auto-orient"]
    letter = CHANNEL_LETTERS[plane.source.channel]
    options = [*turns, "-alpha", "off", "-channel", letter, "-separate", "+channel", "-set", "colorspace", "Gray"]
    return parse_pnm(run(magick, f"{decoded}[0]", *options, "-depth", "16", "pgm:-")), decoder


def on_16_bit_scale(plane: Plane) -> Values:
    top = 2**plane.source.bit_depth - 1
    return plane.pixels.astype(np.float64) % (top + 1) * 65535 / top  # ImageMagick reads signed samples as unsigned.


def libtiff_reference(path: Path) -> Values | None:
    """The samples that libtiff prints, for the TIFFs that ImageMagick changes; None for the others.

    ImageMagick clips floats, divides by associated alpha, and in version 6 misreads 24-bit samples.
    """
    report = run("tiffinfo", "-0", path).decode(errors="replace")

    def number(label: str) -> int:
        found = re.search(rf"{label}: (\d+)", report)
        return int(found[1]) if found else 1

    size, is_float = number("Bits/Sample") // 8, "IEEE floating point" in report
    if not (is_float or size == 3 or "<assoc-alpha" in report):
        return None
    dump = run("tiffinfo", "-0", "-d", path).decode(errors="replace")
    strips = sorted((int(index), text) for index, text in re.findall(r"Strip (\d+):((?:\s+[0-9a-f]{2}\b)+)", dump))
    data = bytes.fromhex("".join(text for _, text in strips))
    whole = (int.from_bytes(data[start : start + size], sys.byteorder) for start in range(0, len(data), size))
    samples = np.frombuffer(data, f"f{size}") if is_float else np.fromiter(whole, np.float64)
    shape, count = (number("Image Length"), number("Image Width")), number("Samples/Pixel")
    is_planar = "separate image planes" in report
    planes = samples.reshape(count, *shape) if is_planar else np.moveaxis(samples.reshape(*shape, count), 2, 0)
    return planes[1 if count > 2 else 0].astype(np.float64)


def raw_reference(path: Path) -> Values:
    """Unscaled and unrotated values: the first green site of dcraw's own filter pattern, or else the green channel."""
    report = run("dcraw", "-i", "-v", path).decode(errors="replace")
    pattern = re.search(r"Filter pattern: (\w\w)/(\w\w)", report)
    if pattern is None:
        options = ["-r", "1", "1", "1", "1", "-o", "0", "-k", "0", "-S", "65535"]
        return parse_pnm(run("dcraw", "-c", "-4", "-j", "-t", "0", *options, path))
    y, x = divmod((pattern[1] + pattern[2]).index("G"), 2)
    return parse_pnm(run("dcraw", "-c", "-D", "-4", "-j", "-t", "0", path))[y::2, x::2]


def check(path: Path, is_raw: bool, magick: str, scratch: Path) -> tuple[str, str]:
    """The outcome, and its details."""
    try:
        plane = read_plane(path)
    except RmtError as error:
        return "WRONG", f"refused: {error}"
    try:
        if is_raw:
            ours, theirs, decoder = plane.pixels.astype(np.float64), raw_reference(path), "dcraw"
        elif plane.source.format == "TIFF" and (stored := libtiff_reference(path)) is not None:
            ours, theirs, decoder = plane.pixels.astype(np.float64), stored, "libtiff"
        else:
            ours, (theirs, decoder) = on_16_bit_scale(plane), raster_reference(path, plane, magick, scratch)
    except subprocess.CalledProcessError as error:
        return "WRONG", f"no reference: {error.stderr.decode(errors='replace').strip()}"
    if ours.shape != theirs.shape:
        return "WRONG", f"{ours.shape} against {decoder}'s {theirs.shape}"
    difference = np.abs(ours - theirs)
    is_rescaled = decoder not in ("dcraw", "libtiff")
    if difference.max() < 1 if is_rescaled else np.array_equal(ours, theirs, equal_nan=True):
        return "equal", decoder
    mean = difference.mean() / 257
    outcome = "close" if plane.source.lossy and mean <= LOSSY_TOLERANCE else "WRONG"
    return outcome, f"{decoder}: mean difference {mean:.3f} of 255, largest {difference.max() / 257:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--match", default="*", help="check only files whose names fit this pattern")
    arguments = parser.parse_args()
    magick = imagemagick()
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("formats", "raw"):
            for path in sorted(filter(Path.is_file, (arguments.corpus / folder).rglob(arguments.match))):
                outcome, details = check(path, folder == "raw", magick, Path(scratch))
                outcomes[outcome] += 1
                if outcome != "equal":
                    print(f"{outcome:5}  {path.relative_to(arguments.corpus)}  {details}", flush=True)
    print(f"{outcomes.total()} files: {outcomes['equal']} equal, {outcomes['close']} close, {outcomes['WRONG']} wrong")
    sys.exit(1 if outcomes["WRONG"] or not outcomes else 0)


if __name__ == "__main__":
    main()
