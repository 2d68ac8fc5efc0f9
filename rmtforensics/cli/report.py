"""`rmt report`."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from rmtforensics.api.kappa_scan import check_scan
from rmtforensics.batch.analysing import sha256_of
from rmtforensics.batch.inputs import files_among, find_inputs
from rmtforensics.batch.reporting import report_on
from rmtforensics.batch.runner import DEFAULT_TIMEOUT, Execution, run_files
from rmtforensics.batch.tasks import Failure
from rmtforensics.cli import casework, options
from rmtforensics.cli.running import about, outcomes_of
from rmtforensics.output import terminal
from rmtforensics.output.files import check_suffix, check_target, is_special
from rmtforensics.output.report import Entry, failed_entry, write_report
from rmtforensics.plane import DEFAULT_MAX_PIXELS

Page = Annotated[str, typer.Option("--out", metavar="FILE.html", help="The page to write.")]
Case = Annotated[str | None, typer.Option("--case", metavar="TEXT", help="The case, for the report's head.")]
Examiner = Annotated[
    str | None, typer.Option("--examiner", metavar="TEXT", help="The examiner, for the report's head.")
]

# After these, the file's worker could not hash it.
_BROKEN_OFF = ("crashed", "timeout", "out-of-memory", "internal")


def _failed(failure: Failure, timeout: float) -> Entry:
    if failure.code in _BROKEN_OFF:  # in a worker too, since it may be the disk that hangs
        [digest] = run_files(sha256_of, [failure.path], Execution(timeout=timeout))
        failure = replace(failure, sha256=None if isinstance(digest, Failure) else digest)
    return failed_entry(failure.path, failure.code, failure.message, failure.sha256)


def _entries(outcomes: Iterable[Entry | Failure], timeout: float) -> Iterator[Entry]:
    for outcome in outcomes:
        entry = _failed(outcome, timeout) if isinstance(outcome, Failure) else outcome
        for warning in entry.warnings:
            terminal.warning(about(entry.path, warning))
        yield entry


def command(
    paths: options.Paths,
    out: Page,
    case: Case = None,
    examiner: Examiner = None,
    method: options.Method = "combined",
    clear_from: options.ClearFrom = None,
    whole_only: options.WholeOnly = False,
    block: options.Block = 32,
    K: options.WindowWidth = 9,
    stride: options.Stride = 8,
    delta: options.Delta = None,
    at: options.At = None,
    region: options.Region = None,
    channel: options.Channel = None,
    frame: options.Frame = None,
    all_scenes: options.AllScenes = False,
    fail_on: options.FailOn = None,
    null: options.Null = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = DEFAULT_MAX_PIXELS,
) -> None:
    """Write one self-contained HTML page about images, to print or hand over.

    \b
    Examples:
      rmt report photo.png --out photo.html
      rmt report case/ --out case.html --case 2026/114 --examiner "Imaging unit"
      rmt report case/ --out case.html --fail-on upscaled
      rmt report photo.png --region 400,300,512,512 --out detail.html
    """
    parameters = {
        "method": method,
        "clear_from": clear_from,
        "whole_only": whole_only,
        "block": block,
        "K": K,
        "stride": stride,
        "delta": delta,
        "at": options.parse_at(at),
        "region": options.parse_region(region),
        "channel": channel,
        "frame": frame,
        "all_scenes": all_scenes,
        "max_pixels": max_pixels,
    }
    check_scan(block, K, stride)
    casework.check_shared(parameters, max_pixels)
    failing = casework.failing_verdicts(fail_on)
    execution = Execution(jobs, timeout, scheduler)
    skipped: list[str] = []
    inputs = find_inputs(paths, null=null, skip=skipped.append)
    files = files_among(inputs)
    check_target(out, protect=files)
    if not is_special(out):  # `--out *.png` would otherwise replace the first image
        check_suffix(out, (".html", ".htm"), "the report")

    start = time.monotonic()
    work = partial(report_on, parameters=parameters, threads=execution.threads_per_file(len(inputs)))
    with outcomes_of(work, inputs, execution) as outcomes:
        counts = write_report(
            _entries(outcomes, timeout),
            out,
            method=method,
            case=case,
            examiner=examiner,
            skipped=skipped,
            protect=files,
        )
    summary = casework.summary(counts, len(inputs), time.monotonic() - start, skipped=len(skipped))
    terminal.note(f"{summary}. Wrote {out}")
    raise typer.Exit(casework.exit_status(counts, failing))
