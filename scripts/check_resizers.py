"""Measure naming and restoring on a corpus folder, and print the tables of docs/resizers.md."""

import argparse
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image
from resizing.trials import NAMING, RESTORING, Trial, trials, twice

import rmtforensics
from rmtforensics import KernelParameters
from rmtforensics.errors import NotRestorableError
from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.repeats import find_repeats
from rmtforensics.measure.stretch import Stretch
from rmtforensics.plane import Pixels
from rmtforensics.resizers.catalogue import Cubic
from rmtforensics.resizers.naming import choose_kernel

SAME_CUBIC = 0.05  # in b and c
SAME_FACTOR = 0.005
GOOD = 45.0  # dB


def saved(pixels: Pixels, path: Path) -> Path:
    Image.fromarray(pixels).save(path, compress_level=0)
    return path


def judged(trial: Trial, kernel: str | None, parameters: Cubic | KernelParameters | None, linear: bool | None) -> str:
    """A name counts as wrong with the wrong b, c or light too."""
    program = trial.program
    if kernel is None:
        return "no name"
    right = kernel == program.kernel and linear in (None, program.linear_light)
    if right and program.parameters and parameters:
        right = np.allclose((parameters.b, parameters.c), program.parameters, atol=SAME_CUBIC)
    return "right" if right else "wrong"


def given_the_grid(trial: Trial) -> str:
    """Naming by itself, with no search before it."""
    picture, rate = Picture.of(trial.picture[..., 1], 1.0), len(trial.source) / len(trial.picture)
    stretches = dict.fromkeys((0, 1), Stretch(Grid(rate, rate / 2 - 0.5), 1e-4))
    if trial.program.kernel == "nearest":
        rhythms = enumerate(map(find_repeats, picture.axes))
        stretches = {axis: Stretch(each.grid, each.rate_error, repeats=each) for axis, each in rhythms if each}
    choice = choose_kernel(picture, stretches, lambda: list(trial.picture.transpose(2, 0, 1)))
    return judged(trial, choice.name, choice.parameters, choice.linear_light)


def psnr(pixels: Pixels, truth: Pixels) -> float:
    error = np.mean((pixels.astype(float) - truth) ** 2)
    return float(10 * np.log10(255**2 / error)) if error else np.inf


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    header = list(header)
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()


def check_naming(work: Iterable[Trial], path: Path) -> None:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    stepped = 0
    for trial in work:
        found = rmtforensics.estimate(saved(trial.picture, path))
        outcome = judged(trial, found.kernel, found.kernel_parameters, found.linear_light)
        counts[trial.group].update(
            ("cases", outcome if found.factor else "not found", f"{given_the_grid(trial)}, on the true grid")
        )
        stepped += len(found.steps) > 1
    columns = ("cases", "not found", "right", "wrong", "right, on the true grid", "wrong, on the true grid")
    print_table(("resizer", *columns), ([group, *(count[name] for name in columns)] for group, count in counts.items()))
    print(f"A second step was reported in {stepped} of these {sum(count['cases'] for count in counts.values())}.\n")


def check_restoring(work: Iterable[Trial], path: Path) -> None:
    """The medians are of what was not refused. A wrong size counts as 0 dB."""
    scores: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for trial in work:
        try:
            pixels = rmtforensics.restore(saved(trial.picture, path)).pixels
        except NotRestorableError:
            score = np.nan
        else:
            score = psnr(pixels, trial.source) if pixels.shape == trial.source.shape else 0.0
        reduced = Image.fromarray(trial.picture).resize(trial.source.shape[1::-1], Image.Resampling.LANCZOS)
        scores[trial.group].append((score, psnr(np.asarray(reduced), trial.source)))
    rows = []
    for group, pairs in scores.items():
        ours, plain = np.transpose(pairs)
        refused = np.isnan(ours)
        ours, plain = ours[~refused], plain[~refused]
        median = f"{np.sort(ours)[len(ours) // 2]:.1f} dB".replace("inf dB", "exact") if len(ours) else "–"
        counts = ((ours > 0).sum(), (ours >= GOOD).sum(), np.isinf(ours).sum())
        rows.append([group, len(pairs), refused.sum(), *counts, median, f"{np.median(plain):.1f} dB"])
    columns = ("refused", "right size", f"≥ {GOOD:g} dB", "exact", "median", "Lanczos reduction")
    print_table(("enlargement", "cases", *columns), rows)


def check_steps(work: Iterable[tuple[float, Pixels]], path: Path) -> None:
    right = []
    for first, picture in work:
        steps = rmtforensics.estimate(saved(picture, path)).steps
        right.append(len(steps) == 2 and abs((steps[0].factor.x or 0) / first - 1) < SAME_FACTOR)
    print(f"Of {len(right)} pictures that were enlarged twice, both steps were reported in {sum(right)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds photos/")
    parser.add_argument("--split", choices=("tune", "test"), default="test", help="which scenes to use")
    parser.add_argument("--groups", default="", help="a regular expression to find in the rows' names, or 'twice'")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if not (options.corpus / "photos").is_dir():
        parser.error(f"{options.corpus} has no photos/ folder")

    with TemporaryDirectory() as folder:
        path = Path(folder) / "trial.png"
        for groups, check in ((NAMING, check_naming), (RESTORING, check_restoring)):
            if chosen := {name: group for name, group in groups.items() if re.search(options.groups, name)}:
                check(trials(options.corpus, options.split, chosen, options.seed), path)
        if re.search(options.groups, "twice"):
            check_steps(twice(options.corpus, options.split, options.seed), path)


if __name__ == "__main__":
    main()
