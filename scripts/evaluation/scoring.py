"""Run the product on one case, through its public functions alone, and keep the outcome."""

import hashlib
import sys
import tempfile
import traceback
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from fitting.caching import cached
from histories.history import as_plane

import rmtforensics
from rmtforensics import Detection, RmtError, detect, estimate

from .cases import Case
from .groups import MADE
from .outcomes import Outcome, outcome_of
from .samples import Encoded, Sample

CRASHED = "crashed"


@dataclass(frozen=True)
class Cache:
    """Samples serve every product. Outcomes are kept apart for each."""

    folder: Path
    product: str


def product_digest() -> str:
    """Changes with the package's code and fitted tables."""
    digest = hashlib.sha256()
    for path in sorted(Path(rmtforensics.__file__).parent.rglob("*")):
        if path.suffix in (".py", ".npz"):
            digest.update(path.read_bytes())
    return f"{rmtforensics.__version__}-{digest.hexdigest()[:12]}"


def score(case: Case, cache: Cache | None = None) -> Outcome:
    """A published file's labels are added last, so that a kept outcome outlives them. A crash is not kept."""
    cv2.setNumThreads(1)
    judge = partial(_judge, case, cache)
    try:
        outcome = cached(cache.folder / "outcomes" / cache.product / f"{case.name}.pickle", judge) if cache else judge()
    except Exception:
        print(f"error: {case.name}\n{traceback.format_exc()}", file=sys.stderr)
        outcome = Outcome(case.name, case.group, "error", (CRASHED,))
    truth = (case.factor, case.factor) if case.factor else outcome.truth
    return replace(outcome, group=case.group, kind=case.kind, truth=truth)


def _judge(case: Case, cache: Cache | None) -> Outcome:
    try:
        if cache and case.group in MADE:
            sample = cached(cache.folder / "samples" / f"{case.name}.pickle", case.make)
        else:
            sample = case.make()
        if case.group == "interval" and sample.factor:
            interval = estimate(as_plane(np.asarray(sample.image)), whole_only=True).interval
            holds = bool(interval.low <= sample.factor[0] < (interval.high or np.inf))
            return Outcome(case.name, case.group, "", truth=sample.factor, interval_holds=holds)
        if case.group == "compressed-kernel":
            guess = estimate(as_plane(np.asarray(sample.image)), whole_only=True).likeliest_kernel
            return Outcome(case.name, case.group, "", true_kernel=sample.kernel, likeliest_kernel=guess)
        outcome = outcome_of(case.name, case.group, sample, _detect(sample))
        if sample.with_margin is None:
            return outcome
        twin = replace(sample, image=sample.with_margin)
        return replace(outcome, with_margin=outcome_of(case.name, case.group, twin, _detect(twin)))
    except RmtError as error:
        return Outcome(case.name, case.group, "error", (error.code,))


def _detect(sample: Sample) -> Detection:
    if isinstance(sample.image, Path):
        return detect(sample.image)
    if isinstance(sample.image, Encoded):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, sample.image.name)
            path.write_bytes(sample.image.data)
            return detect(path)
    return detect(replace(as_plane(sample.image), companions=sample.companions))
