"""`rmt report`."""

import time
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Annotated, Any

import typer

from rmtforensics.analysis.detection import detect
from rmtforensics.analysis.estimation import estimate
from rmtforensics.analysis.kappa_scan import check_scan
from rmtforensics.analysis.parameters import check_method
from rmtforensics.analysis.scanning import scan
from rmtforensics.batch.inputs import files_among, find_inputs
from rmtforensics.batch.runner import DEFAULT_TIMEOUT, Execution
from rmtforensics.batch.serving import report_progress
from rmtforensics.batch.tasks import Failure
from rmtforensics.cli import casework, options
from rmtforensics.cli.running import about, outcomes_of
from rmtforensics.output import terminal
from rmtforensics.output.files import check_target, is_special
from rmtforensics.output.plots import check_suffix
from rmtforensics.output.report import Entry, failed_entry, image_entry, write_report
from rmtforensics.plane import DEFAULT_MAX_PIXELS
from rmtforensics.readers import read_plane

Page = Annotated[str, typer.Option("--out", metavar="FILE.html", help="The page to write.")]


def examine(path: str, *, parameters: dict[str, Any], threads: int = 1) -> Entry:
    """All the analysis of one file, which is decoded once."""

    def chosen(*names: str) -> dict[str, Any]:
        return {name: parameters[name] for name in names}

    plane = read_plane(path, **chosen("channel", "frame", "max_pixels"))
    shared = chosen("block", "K", "delta", "region", "whole_only")
    detection = detect(plane, **shared, **chosen("method", "clear_from", "at"))
    scanned = scan(
        plane, **shared, **chosen("method", "clear_from", "stride"), threads=threads, progress=report_progress
    )
    # Beside any other verdict, a factor or a best-fitting kernel would read as a finding.
    estimated = estimate(plane, **shared, **chosen("at")) if detection.verdict == "upscaled" else None
    return image_entry(plane, detection, scanned, estimated, parameters)


def _entries(outcomes: Iterable[Entry | Failure]) -> Iterator[Entry]:
    for outcome in outcomes:
        entry = failed_entry(outcome.path, outcome.code, outcome.message) if isinstance(outcome, Failure) else outcome
        for warning in entry.warnings:
            terminal.warning(about(entry.path, warning))
        yield entry


def command(
    paths: options.Paths,
    out: Page,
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
        "max_pixels": max_pixels,
    }
    check_method(method, clear_from, whole_only)
    check_scan(block, K, stride)
    casework.check_shared(parameters, max_pixels)
    failing = casework.failing_verdicts(fail_on)
    execution = Execution(jobs, timeout, scheduler)
    inputs = find_inputs(paths, null=null)
    files = files_among(inputs)
    check_target(out, protect=files)
    if not is_special(out):  # `--out *.png` would otherwise replace the first image
        check_suffix(out, (".html", ".htm"), "the report")

    start = time.monotonic()
    work = partial(examine, parameters=parameters, threads=execution.threads_per_file(len(inputs)))
    with outcomes_of(work, inputs, execution) as outcomes:
        counts = write_report(_entries(outcomes), out, method=method, protect=files)
    terminal.note(f"{casework.summary(counts, len(inputs), 0, time.monotonic() - start)}. Wrote {out}")
    raise typer.Exit(casework.exit_status(counts, failing))
