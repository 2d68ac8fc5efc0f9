"""`rmt detect` on one file and on many."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.inputs import Inputs
from benchmarks.measuring import Command, Row, best, process, rmt, run

FIRST_RELEASE = "9195377"
_DECODE = "import sys, numpy, PIL.Image; numpy.asarray(PIL.Image.open(sys.argv[1]))"


def start_up(inputs: Inputs) -> Iterator[Row]:
    ours, decode = _against_decoding(inputs.repeats(15), inputs.small_png(256), "--method", "paper")
    yield Row("`detect --method paper`, small PNG, over decoding it", ours / decode, _times(ours, decode), at_most=2)


def detect(inputs: Inputs) -> Iterator[Row]:
    for options, limit in (((), 4), (("--whole-only",), 2)):
        times = [_against_decoding(inputs.repeats(4), path, *options) for path in inputs.large_jpegs]
        ours, decode = np.mean(times, axis=0)
        name = f"`{' '.join(('detect', *options))}`, {len(times)} 12-MP JPEGs, over decoding them"
        yield Row(name, ours / decode, _times(ours, decode), at_most=limit)


def throughput(inputs: Inputs) -> Iterator[Row]:
    """In CPU time, since either version may use a second thread."""
    earlier = inputs.checkout(FIRST_RELEASE)
    for name, files, count, limit in (
        ("12-MP JPEGs", inputs.large_jpegs, 16, 1),
        ("photographs", inputs.photos, 100, None),
    ):
        command = rmt("detect", inputs.folder(files, 4 if inputs.quick else count), "--jobs", 2)
        ours, theirs = best(inputs.repeats(2), *(partial(_cpu_seconds, command, path) for path in (None, earlier)))
        yield Row(
            f"`detect`, {count} {name}, speed per core over 0.1.0", theirs / ours, _times(ours, theirs), at_least=limit
        )


def _cpu_seconds(command: Command, package: Path | None) -> float:
    return run(command, package).cpu_seconds


def jobs(inputs: Inputs) -> Iterator[Row]:
    count = 8 if inputs.quick else 100
    folder = inputs.folder(inputs.photos, count)
    one, two = best(1, *(process(rmt("detect", folder, "--jobs", n)) for n in (1, 2)))
    yield Row(f"`detect`, {count} photographs, speed of two jobs over one", one / two, _times(two, one), at_least=1.5)


def many_files(inputs: Inputs) -> Iterator[Row]:
    counts = (30, 300) if inputs.quick else (1_000, 10_000)
    folders = (inputs.folder([inputs.small_png(48)], count) for count in counts)
    few, many = (run(rmt("detect", folder, "--method", "paper", "--jobs", 2)).megabytes for folder in folders)
    name = f"`detect --method paper`, memory for {counts[1]:,} files over {counts[0]:,}"
    yield Row(name, many / few, f"{many:.0f} MB, {few:.0f} MB", at_most=1.2)


def _against_decoding(repeats: int, path: Path, *options: str) -> list[float]:
    return best(repeats, process(rmt("detect", path, *options)), process([sys.executable, "-c", _DECODE, str(path)]))


def _times(*seconds: float) -> str:
    return ", ".join(f"{each:.3g} s" for each in seconds)
