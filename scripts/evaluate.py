"""Measure the combined method on one part of the corpus, and print the tables of docs/accuracy.md."""

import argparse
import json
import os
import re
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import get_args

from corpus.manifest import MANIFEST, Part, read_manifest
from evaluation.cases import Case, cases, forgeries
from evaluation.groups import FORGERIES, RECIPES
from evaluation.outcomes import Outcome
from evaluation.products import save_error_rates, save_tippett_plot
from evaluation.scoring import CRASHED, Cache, product_digest, score
from evaluation.tables import report
from histories.scenes import scenes_of
from pools import worker_pool


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("files", type=Path, help="the folder that `python scripts/corpus` filled")
    add("--part", choices=get_args(Part), default="test")
    add("--manifest", type=Path, default=MANIFEST)
    add("--forgeries", type=Path, metavar="ARCHIVE", help="a tar file of Ardizzone, Bruno and Mazzola's scenes")
    add("--groups", default=".*", help="a regular expression for the whole of a group's name")
    add("--most", type=int, metavar="N", help="take only the first N cases of each group")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=os.cpu_count() or 1)
    add("--cache", type=Path, help="keeps samples and outcomes, to go on from; empty it when a recipe changes")
    add("--product", metavar="NAME", help="the cache's name for these outcomes; by default a digest of the package")
    add("--outcomes", type=Path, help="write every case's outcome here, as JSON Lines")
    add("--rates", type=Path, help="write the rates that reports quote: rmtforensics/output/error_rates.json")
    add("--tippett", type=Path, help="draw the Tippett plot: docs/figures/tippett.png")
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.jobs < 1 or (options.most is not None and options.most < 1):
        parser.error("--jobs and --most must be positive")
    try:
        groups = [group for group in RECIPES if re.fullmatch(options.groups, group)]
        entries = [entry for entry in read_manifest(options.manifest) if entry.part == options.part]
    except (re.error, OSError, ValueError) as error:
        parser.error(str(error))
    cache = Cache(options.cache, options.product or product_digest()) if options.cache else None
    if cache:
        print(f"Outcomes are kept as --product {cache.product}", file=sys.stderr)

    with tempfile.TemporaryDirectory() as scratch:
        work = list(cases(scenes_of(entries, options.files), groups, options.seed, options.most))
        if options.forgeries and set(FORGERIES) & set(groups):
            work += forgeries(options.forgeries, Path(scratch), groups, options.most)
        if not work:
            parser.error(f"no group that matches {options.groups!r} has a case in the {options.part} part")
        outcomes = _score_all(work, cache, options.jobs)

    if options.outcomes:
        options.outcomes.write_text("".join(json.dumps(asdict(outcome)) + "\n" for outcome in outcomes))
    print(report(outcomes), end="")
    if crashes := sum(outcome.reasons == (CRASHED,) for outcome in outcomes):
        raise SystemExit(f"error: {crashes} cases crashed, so neither rates nor a plot are written.")
    for path, save in ((options.rates, save_error_rates), (options.tippett, save_tippett_plot)):
        if path:
            save(outcomes, path)


def _score_all(work: Sequence[Case], cache: Cache | None, jobs: int) -> list[Outcome]:
    """The cases of one scene are done together, so that a worker decodes it once."""
    by_scene, done = sorted(work, key=lambda case: case.scenes[-1:]), {}
    task = partial(score, cache=cache)
    with worker_pool(jobs) as pool:
        for case, outcome in zip(by_scene, pool.map(task, by_scene, chunksize=8), strict=True):
            done[case] = outcome
            if len(done) % 250 == 0:
                print(f"{len(done)} of {len(work)} cases", file=sys.stderr)
    return [done[case] for case in work]


if __name__ == "__main__":
    main()
