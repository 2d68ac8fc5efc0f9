"""Measure the combined method on a corpus folder, and print the tables of docs/accuracy.md."""

import argparse
import json
import os
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from evaluation.cases import GROUPS, cases
from evaluation.products import save_error_rates, save_tippett_plot
from evaluation.published import file_by_file, forgeries, neural
from evaluation.scoring import score
from evaluation.tables import report, table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "corpus", type=Path, help="holds photos/, camera-jpeg/, jpeg-saved-as-png/, raw/, upscaled/, field/"
    )
    parser.add_argument("--split", choices=("fit", "test", "all"), default="test", help="which scenes to use")
    parser.add_argument(
        "--groups", default=".*", help="a regular expression for the groups' names, and for forgeries, neural and files"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, help="keep the generated cases in this folder, as pickles")
    parser.add_argument("--outcomes", type=Path, help="write every case's outcome here, as JSON Lines")
    parser.add_argument("--rates", type=Path, help="write the rates that reports quote: output/error_rates.json")
    parser.add_argument("--tippett", type=Path, help="draw the Tippett plot: docs/figures/tippett.png")
    options = parser.parse_args()
    if not (options.corpus / "photos").is_dir():
        parser.error(f"{options.corpus} has no photos/ folder")
    if options.cache:
        options.cache.mkdir(parents=True, exist_ok=True)

    groups = [group for group in GROUPS if re.fullmatch(options.groups, group)]
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MAGICK_THREAD_LIMIT="1")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        work = cases(options.corpus, groups, options.split, options.seed)
        others = [
            pool.submit(run, options.corpus)
            for name, run in (("forgeries", forgeries), ("neural", neural))
            if re.fullmatch(options.groups, name)
        ]
        outcomes = list(pool.map(partial(score, cache=options.cache), work, chunksize=4))
        outcomes += [outcome for other in others for outcome in other.result()]
    if options.outcomes:
        options.outcomes.write_text("".join(json.dumps(asdict(outcome)) + "\n" for outcome in outcomes))
    print(report(outcomes), end="")
    for path, save in ((options.rates, save_error_rates), (options.tippett, save_tippett_plot)):
        if path:
            save(outcomes, path)
    if re.fullmatch(options.groups, "files"):
        print(
            table("File by file", ("file", "verdict", "factor", "kernel", "log10 LR"), file_by_file(options.corpus)),
            end="",
        )


if __name__ == "__main__":
    main()
