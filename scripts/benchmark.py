"""Measure speed and memory, and print each figure beside its target.

    python scripts/benchmark.py CORPUS [SECTION ...] [--quick]

CORPUS holds camera-jpeg/ and photos/. Every ratio compares two things timed in turn within this run, so it carries
over to other machines better than the times do. Run it on an idle Linux or macOS machine with two cores or more.
It exits 1 if a target is missed. docs/performance.md describes the method.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks import commands, long_files, scans
from benchmarks.inputs import Inputs
from threadpoolctl import threadpool_limits

SECTIONS = {
    "start": commands.start_up,
    "detect": commands.detect,
    "throughput": commands.throughput,
    "memory": commands.memory,
    "kernel": scans.kernel,
    "threads": scans.threads,
    "scan": scans.command,
    "size": scans.size,
    "jobs": commands.jobs,
    "files": commands.many_files,
    "clips": long_files.clips,
    "documents": long_files.documents,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small inputs, to try the script; no target applies")
    options = parser.parse_intermixed_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section is called {', '.join(sorted(unknown))}")
    for folder in ("camera-jpeg", "photos"):
        if not (options.corpus / folder).is_dir():
            parser.error(f"{options.corpus} has no {folder} folder")

    missed = False
    print("| measurement | result | target | from |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        inputs = Inputs(options.corpus, Path(scratch), options.quick)
        for name in options.sections or SECTIONS:
            for row in SECTIONS[name](inputs):
                print(row.markdown(judge=not options.quick), flush=True)
                missed |= row.missed
    return int(missed and not options.quick)


if __name__ == "__main__":
    sys.exit(main())
