"""Refit the tables in rmtforensics/weigh/fitted from the corpus. docs/fitting.md says what this needs."""

import argparse
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from corpus.manifest import MANIFEST, read_manifest
from fitting.fingerprints import stamp
from fitting.neural.tables import fit_network
from fitting.run import Run, say
from fitting.tables import fit_explanations
from histories.scenes import scenes_of
from pools import worker_pool

from rmtforensics.weigh.tables import FOLDER, Tables

MODELS = {"network": fit_network, "explanations": fit_explanations}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, help="the folder that `python scripts/corpus` filled")
    parser.add_argument("cache", type=Path, help="keeps what is done, to go on from; empty it when a feature changes")
    parser.add_argument("--only", choices=MODELS, help="fit this model's tables, and keep the other's")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the histories and the training")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    parser.add_argument("--out", type=Path, default=FOLDER)
    options = parser.parse_args(arguments)
    if not options.effort > 0 or options.jobs < 1:
        parser.error("--effort and --jobs must be positive")
    scenes = scenes_of((entry for entry in read_manifest(options.manifest) if entry.part != "test"), options.files)

    with tempfile.TemporaryDirectory() as scratch, worker_pool(options.jobs) as pool:
        staging = Path(scratch)
        for path in (*FOLDER.glob("*.npz"), *options.out.glob("*.npz")):
            shutil.copy(path, staging)
            os.utime(staging / path.name, (0, 0))
        for name, fit in MODELS.items():
            if options.only in (None, name):
                fit(Run(scenes, options.cache / name, Tables(staging), pool, options.seed, options.effort))
        fitted = [path for path in staging.iterdir() if path.stat().st_mtime]
        stamp(Tables(staging), fitted)
        _install(fitted, options.out)
    say(f"{len(fitted)} tables are in {options.out}")


def _install(tables: Sequence[Path], out: Path) -> None:
    """All are copied before any replaces an old one."""
    out.mkdir(parents=True, exist_ok=True)
    drafts = [Path(shutil.copy(path, out / f"{path.name}.part")) for path in tables]
    for draft in drafts:
        draft.replace(draft.with_suffix(""))


if __name__ == "__main__":
    main()
