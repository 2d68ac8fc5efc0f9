"""`rmt detect` on one file and on many."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.inputs import SIZE_12, Inputs
from benchmarks.measuring import Row, best, process, rmt, run

_DECODE = "import sys, numpy, PIL.Image; [numpy.asarray(PIL.Image.open(path)).shape for path in sys.argv[1:]]"


def start_up(inputs: Inputs) -> Iterator[Row]:
    ours, decode = _against_decoding(inputs.repeats(15), inputs.small_png(256), "--method", "paper")
    yield Row("`detect --method paper`, small PNG, over decoding it", ours / decode, _times(ours, decode), at_most=2)


def detect(inputs: Inputs) -> Iterator[Row]:
    for options, limit in (((), 3.5), (("--whole-only",), 2)):
        times = [_against_decoding(inputs.repeats(4), path, *options) for path in inputs.large_jpegs]
        ours, decode = np.mean(times, axis=0)
        name = f"`{' '.join(('detect', *options))}`, {len(times)} 12-MP JPEGs, over decoding them"
        yield Row(name, ours / decode, _times(ours, decode), at_most=limit)


def throughput(inputs: Inputs) -> Iterator[Row]:
    folder = inputs.folder(inputs.web_jpegs, 4 if inputs.quick else 100)
    decode = [sys.executable, "-c", _DECODE, *map(str, folder.iterdir())]
    ours, theirs = best(inputs.repeats(2), process(rmt("detect", folder, "--jobs", 1)), process(decode))
    yield Row(
        "`detect --jobs 1`, 100 JPEGs of 500×375, over decoding them", ours / theirs, _times(ours, theirs), at_most=35
    )


def memory(inputs: Inputs) -> Iterator[Row]:
    cost = run(rmt("detect", inputs.jpeg(SIZE_12, (5, 2))))
    yield Row("`detect`, peak memory for 120 MP", cost.megabytes, _times(cost.seconds), at_most=700, unit=" MB")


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
