"""Redraw the report's seven figures, and run its detector comparison on a folder of raw files.

The comparison needs ImageMagick. Its numbers are printed, and kept in OUT/comparison.json; without --raw, the figure
is drawn from that file if it exists.
"""

import argparse
import json
import sys
from pathlib import Path

from rmtforensics import RmtError, read_plane
from rmtforensics.output.plots import save_figure
from rmtforensics.plane import Pixels

from . import figures
from .comparison import compare, summary


def photograph(path: Path | None) -> Pixels:
    if path is not None:
        return read_plane(path).pixels
    from skimage import data

    return data.gravel()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.reproduction", description=__doc__)
    parser.add_argument("out", type=Path, metavar="OUT", help="folder for the figures")
    parser.add_argument("--raw", type=Path, nargs="+", metavar="PATH", help="raw files, or folders (not walked deeper)")
    parser.add_argument("--blocks", type=int, default=1000, help="per file; 1 takes the central one (default: 1000)")
    parser.add_argument("--photograph", type=Path, help="for the scree plot (default: scikit-image's CC0 gravel)")
    parser.add_argument("--only", type=int, nargs="+", choices=range(1, 8), help="draw only these figures")
    options = parser.parse_args()
    if options.blocks < 1:
        parser.error("--blocks must be at least 1")
    options.out.mkdir(parents=True, exist_ok=True)

    numbers = options.out / "comparison.json"
    if options.raw:
        paths = [file for path in options.raw for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
        comparison = compare([path for path in paths if not path.is_dir()], options.blocks)
        numbers.write_text(json.dumps(comparison, indent=1))
        print(summary(comparison))
    drawings = {
        "scree": lambda: figures.scree(photograph(options.photograph)),
        "genuine-densities": figures.genuine_densities,
        "spectrum": figures.spectrum_of_d,
        "upscaled-densities": figures.upscaled_densities,
        "smallest-eigenvalue": figures.smallest_eigenvalues,
        "detectors": lambda: figures.detector_comparison(json.loads(numbers.read_text())),
        "snr": figures.auc_against_snr,
    }
    for number, (name, draw) in enumerate(drawings.items(), start=1):
        if options.only and number not in options.only:
            continue
        if name == "detectors" and not numbers.exists():
            print("skipped figure 6: give --raw FOLDER.", file=sys.stderr)
            continue
        save_figure(draw(), target := options.out / f"{number}-{name}.png")
        print(target)


if __name__ == "__main__":
    try:
        main()
    except (RmtError, OSError) as error:
        sys.exit(f"error: {error}")
