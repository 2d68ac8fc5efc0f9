"""`rmt detect` on long clips, PDFs and archives. In CPU time, and once each."""

import io
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from benchmarks.inputs import Inputs
from benchmarks.measuring import Cost, Row, rmt, run

SCENE_SECONDS = 5
ENCODER = ("-threads", "1", "-preset", "veryfast", "-crf", "20")
_DECODE = """
import av, sys
with av.open(sys.argv[1]) as file:
    file.streams.video[0].codec_context.thread_count = 1
    for frame in file.decode(video=0):
        pass
"""


def clips(inputs: Inputs) -> Iterator[Row]:
    minutes = (1, 2) if inputs.quick else (1, 10)
    short, long = (_clip(inputs, length) for length in minutes)
    few, many, decode = (
        run(rmt("detect", short)),
        run(rmt("detect", long)),
        run([sys.executable, "-c", _DECODE, str(long)]),
    )
    rate = long.stat().st_size * 8e-6 / 60 / minutes[1]
    detail = f"{many.cpu_seconds:.3g} s, {decode.cpu_seconds:.3g} s; {rate:.1f} Mbit/s"
    name = f"`detect`, {minutes[1]}-minute 1080p clip, over decoding it"
    yield Row(name, many.cpu_seconds / decode.cpu_seconds, detail, at_most=2)
    yield from _growth(f"{minutes[1]} minutes over {minutes[0]}", few, many)


def documents(inputs: Inputs) -> Iterator[Row]:
    counts, picture = (20, 200) if inputs.quick else (200, 2_000), inputs.small_png(64)
    for unit, write in (("pages", _pdf), ("members", _archive)):
        paths = (write(inputs.scratch / f"{count}-{unit}", picture, count) for count in counts)
        few, many = (run(rmt("detect", path, "--method", "paper")) for path in paths)
        yield from _growth(f"{counts[1]:,} {unit} over {counts[0]}", few, many)


def _growth(name: str, few: Cost, many: Cost) -> Iterator[Row]:
    seconds, megabytes = (
        f"{many.cpu_seconds:.3g} s, {few.cpu_seconds:.3g} s",
        f"{many.megabytes:.0f} MB, {few.megabytes:.0f} MB",
    )
    yield Row(f"time for {name}", many.cpu_seconds / few.cpu_seconds, seconds, at_most=11)
    yield Row(f"memory for {name}", many.megabytes / few.megabytes, megabytes, at_most=1.5)


def _clip(inputs: Inputs, minutes: int) -> Path:
    """Pans over four photographs in turn, with grain. Each is encoded once, and copied from then on."""
    listing, path = inputs.scratch / "scenes.txt", inputs.scratch / f"{minutes}-minutes.mp4"
    view = f"crop={'480:270' if inputs.quick else '1920:1080'}:n*2:ih/3"
    pan = f"format=yuv420p,loop={25 * SCENE_SECONDS - 1}:1,setpts=N/25/TB,{view},noise=c0s=3:c0f=t"
    if not listing.exists():
        for photograph in inputs.large_jpegs:
            _ffmpeg("-i", photograph, "-vf", pan, *ENCODER, photograph.with_suffix(".mp4"))
        listing.write_text("".join(f"file {one.with_suffix('.mp4').name}\n" for one in inputs.large_jpegs) * 30)
    _ffmpeg("-f", "concat", "-i", listing, "-t", 60 * minutes, "-c", "copy", path)
    return path


def _ffmpeg(*arguments: object) -> None:
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], check=True)


def _pdf(path: Path, picture: Path, count: int) -> Path:
    """Each page draws a picture of its own after 100 kB of lines, and all share one list of resources."""
    from pypdf import PdfReader, PdfWriter
    from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject

    with Image.open(picture) as image:
        image.save(single := io.BytesIO(), "PDF")
    writer, names, lines = PdfWriter(), DictionaryObject(), b"10.25 20.25 m 300.5 400.75 l S\n" * 3_200
    shared = writer._add_object(DictionaryObject({NameObject("/XObject"): names}))
    stored = PdfReader(single).pages[0]["/Resources"]["/XObject"]["/image"]
    for number in range(count):
        names[NameObject(f"/X{number}")] = stored.clone(writer, force_duplicate=True).indirect_reference
        (content := DecodedStreamObject()).set_data(lines + b"64 0 0 64 0 0 cm /X%d Do" % number)
        page = writer.add_blank_page(612, 792)
        page[NameObject("/Resources")], page[NameObject("/Contents")] = (
            shared,
            writer._add_object(content.flate_encode()),
        )
    writer.write(path)
    return path


def _archive(path: Path, picture: Path, count: int) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(count):
            archive.write(picture, f"{number}.png")
    return path
