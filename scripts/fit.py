"""Refit the tables in rmtforensics/weigh/tables from a corpus. docs/architecture.md says what this needs."""

import argparse
import os
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from fitting.neural.tables import examples_of, fit_network
from fitting.simulation import ROUNDS, fitting_scenes, simulate
from fitting.tables import Fitter
from histories.scenes import FIELD

from rmtforensics.weigh.models import TABLES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help=f"holds photos/, camera-jpeg/, jpeg-saved-as-png/ and {FIELD}/")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--rounds", type=int, default=len(ROUNDS), help="each simulates 5 to 16 histories of every scene"
    )
    parser.add_argument("--cache", type=Path, help="keep the histories' figures here; empty it when the code changes")
    parser.add_argument("--only", choices=("grids", "network"), help="fit these tables, and keep the others")
    parser.add_argument("--out", type=Path, default=TABLES)
    options = parser.parse_args()
    for folder in ("photos", FIELD):
        if not (options.corpus / folder).is_dir():
            parser.error(f"{options.corpus} has no {folder}/ folder")

    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MAGICK_THREAD_LIMIT="1")
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        cache = options.cache or Path(scratch)
        cache.mkdir(parents=True, exist_ok=True)
        if options.only != "grids":
            examples = examples_of(options.corpus, fitting_scenes(options.corpus), options.seed, cache, pool)
            fit_network(examples, options.out, options.seed, pool)
        if options.only == "network":
            return
        records = simulate(options.corpus, cache, options.rounds, options.seed, pool)
    Fitter(records, options.out, options.seed).run()

    counts = Counter(record.scene for record in records)
    lines = [f"# seed {options.seed}, {options.rounds} rounds, {len(records)} histories", "file\tfold\thistories"]
    for scene in fitting_scenes(options.corpus):
        lines.append(f"{scene.path.relative_to(options.corpus).as_posix()}\t{scene.fold}\t{counts[scene.path.name]}")
    (options.out / "fitted-on.tsv").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
