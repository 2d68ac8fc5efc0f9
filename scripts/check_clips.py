"""Measure how well clips are judged, on pans over the corpus's photographs that ffmpeg enlarges and encodes.

    python scripts/check_clips.py FILES [SECTION ...] [--part fit] [--clips 30]

FILES is the folder that `python scripts/corpus` fills. Tune on the fit part, and keep the test part for the figures.
It exits 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from corpus.manifest import read_manifest
from evaluation.sources import chosen
from histories.scenes import load, scenes_of
from PIL import Image

from rmtforensics import Factor, detect
from rmtforensics.plane import Pixels

WIDTH, HEIGHT, RATE, SCENES = 360, 240, 25, 12
LARGEST_SOURCE = 720  # shorter side; a camera's picture is reduced to it, as its video is
H264 = "-c:v libx264 -crf 18 -preset veryfast"
MPEG2 = "-c:v mpeg2video -q:v 3 -bf 2"
CONTAINERS = {
    "MP4": f"{H264} -f mp4",
    "TS": f"{H264} -f mpegts",
    "TS, cut mid-stream": f"{H264} -g 10 -f mpegts",
    "MTS": f"{H264} -f mpegts -mpegts_m2ts_mode 1",
    "MPEG-PS": f"{MPEG2} -f vob",
    "AVI": "-c:v mpeg4 -q:v 3 -f avi",
    "Y4M": "-f yuv4mpegpipe",
    "MXF": f"{MPEG2} -f mxf",
    "raw H.264": f"{H264} -f h264",
    "raw HEVC": "-c:v libx265 -crf 18 -preset ultrafast -x265-params log-level=none:pools=none -f hevc",
}
WEAVE = "interlace=lowpass=0"


@dataclass(frozen=True)
class Tally:
    """`target` is the least share or, if 0, says that there must be none."""

    name: str
    count: int
    cases: int
    target: float | None = None

    @property
    def missed(self) -> bool:
        return self.count > 0 if self.target == 0 else self.count < (self.target or 0) * self.cases

    def markdown(self) -> str:
        target = "" if self.target is None else f"≥{self.target:.0%}" if self.target else "none"
        return f"| {self.name} | {target} | {self.count}/{self.cases}{' **missed**' * self.missed} |"


@dataclass(frozen=True)
class Studio:
    photographs: Sequence[Path]
    file: Path
    rng: np.random.Generator

    def pan(self, photograph: Path, count: int, shrink: float = 1, fastest: int = 3) -> Pixels:
        """Frames with a little sensor noise, `shrink` times smaller than a clip's."""
        picture = Image.fromarray(load(photograph))
        if (excess := min(picture.size) / LARGEST_SOURCE) > 1.5:
            picture = picture.resize(
                (round(picture.width / excess), round(picture.height / excess)), Image.Resampling.LANCZOS
            )
        rgb, size = np.asarray(picture), np.array([round(HEIGHT / shrink), round(WIDTH / shrink)])
        room = rgb.shape[:2] - size
        travel = np.minimum(self.rng.uniform(0, [fastest / 3, fastest]) * count, room)
        corners = np.linspace(first := self.rng.uniform(0, room - travel), first + travel, count).astype(int)
        frames = np.stack([rgb[y : y + size[0], x : x + size[1]] for y, x in corners])
        return np.rint(frames + self.rng.standard_normal((*frames.shape[:3], 1), np.float32)).clip(0, 255).astype("u1")

    def enlarged(self, photograph: Path, count: int, factor: float) -> Pixels:
        small = self.pan(photograph, count, factor)
        data = ffmpeg(small, f"-vf scale={WIDTH}:{HEIGHT} -f rawvideo -pix_fmt rgb24 -")
        return np.frombuffer(data, np.uint8).reshape(count, HEIGHT, WIDTH, 3)

    def saved(self, frames: Pixels, options: str) -> Path:
        ffmpeg(frames, f"-pix_fmt yuv420p {options}", self.file)
        return self.file

    def each(self, count: int) -> list[Path]:
        return [self.photographs[int(index)] for index in np.resize(self.rng.permutation(len(self.photographs)), count)]


def ffmpeg(frames: Pixels, options: str, *target: Path) -> bytes:
    source = f"-f rawvideo -pix_fmt rgb24 -s {frames.shape[2]}x{frames.shape[1]} -r {RATE} -i -"
    command = [*f"ffmpeg -v error -y -filter_threads 1 {source} -threads 1 {options}".split(), *map(str, target)]
    return subprocess.run(command, input=frames.tobytes(), stdout=subprocess.PIPE, check=True).stdout


def is_factor(found: Factor | None, factor: float) -> bool:
    return found is not None and all(one and abs(one / factor - 1) < 0.02 for one in (found.x, found.y))


def scenes(studio: Studio, clips: int) -> Iterator[Tally]:
    counts = Counter[str]()
    for _ in range(clips):
        odd = int(studio.rng.integers(SCENES))
        shots = [
            studio.enlarged(photograph, RATE, 1.5) if index == odd else studio.pan(photograph, RATE)
            for index, photograph in enumerate(studio.each(SCENES))
        ]
        pictures = detect(studio.saved(np.concatenate(shots), CONTAINERS["MP4"])).pictures
        found = [(one.start or 0, one.end or 0) for one in pictures if one.verdict == "upscaled"]
        others = sum(not odd - 0.1 < start < end < odd + 1.1 for start, end in found)
        dated = any(abs(start - odd) < 0.1 and abs(end - odd - 1) < 0.1 for start, end in found)
        cuts = [one.start for one in pictures] == list(range(SCENES))
        counts.update(right=dated and not others, dated=dated, others=others, cuts=cuts)
    yield Tally("the one ×1.5 scene of twelve dated, and no other accused", counts["right"], clips, 0.8)
    yield Tally("the same, whatever is said of the others", counts["dated"], clips)
    yield Tally("native scenes accused", counts["others"], clips * (SCENES - 1))
    yield Tally("clips with every cut at its frame, and no other", counts["cuts"], clips)


def containers(studio: Studio, clips: int) -> Iterator[Tally]:
    counts = Counter[str]()
    for photograph in studio.each(clips):
        frames = studio.enlarged(photograph, RATE, 2)
        for name, options in CONTAINERS.items():
            file = studio.saved(frames, options)
            if "cut" in name:
                file.write_bytes(file.read_bytes()[file.stat().st_size // 5 : -1000])
            result = detect(file)
            counts[name] += result.verdict == "upscaled" and is_factor(result.factor, 2)
    yield from (Tally(f"×2 found in {name}", counts[name], clips, 0.85) for name in CONTAINERS)


def interlacing(studio: Studio, clips: int) -> Iterator[Tally]:
    counts = Counter[str]()
    for photograph in studio.each(clips):
        frames = studio.pan(photograph, 16, fastest=8)
        for name, flags in (("unflagged", ",setfield=prog"), ("flagged", " -flags +ildct+ilme")):
            result = detect(studio.saved(frames, f"-vf {WEAVE}{flags} {CONTAINERS['MP4']}"))
            counts.update({name: result.verdict == "upscaled", f"{name} seen": bool(result.source.interlaced)})
        factor = float(studio.rng.choice([1.5, 2, 2.5]))
        filters = f"{WEAVE},scale={WIDTH}:{HEIGHT}:interl=1,setfield=prog"
        result = detect(studio.saved(studio.pan(photograph, 16, factor, 4), f"-vf {filters} {CONTAINERS['MP4']}"))
        down = result.factor and result.factor.y
        counts.update(right=is_factor(result.factor, factor), twice=abs((down or 0) / factor - 2) < 0.04)
    for name in ("unflagged", "flagged"):
        yield Tally(f"interlaced native pans accused, {name}", counts[name], clips, 0)
    yield Tally("unflagged ones seen to be interlaced", counts["unflagged seen"], clips)
    yield Tally("fields enlarged apart, given the frame's factor both ways", counts["right"], clips)
    yield Tally("the same, given twice that factor", counts["twice"], clips, 0)


SECTIONS = {"scenes": scenes, "containers": containers, "interlacing": interlacing}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--part", choices=("fit", "calibration", "test"), default="fit")
    parser.add_argument("--clips", type=int, default=30, help="of each kind")
    options = parser.parse_intermixed_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section is called {', '.join(sorted(unknown))}")
    part = scenes_of((entry for entry in read_manifest() if entry.part == options.part), options.files)
    photographs = [scene.path for source in ("photos", "camera") for scene in chosen(part, source, 0)]
    missed = False
    print("| measurement | target | measured |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.sections or SECTIONS:
            studio = Studio(photographs, Path(scratch) / "clip", np.random.default_rng(0))
            for tally in SECTIONS[name](studio, options.clips):
                print(tally.markdown(), flush=True)
                missed |= tally.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
