"""`rmt detect`."""

from rmtforensics.batch.analysing import Assignment
from rmtforensics.batch.runner import DEFAULT_TIMEOUT, Execution
from rmtforensics.checks import check_window
from rmtforensics.cli import casework, options
from rmtforensics.cli.pictures import Pictures
from rmtforensics.plane import DEFAULT_MAX_PIXELS


def command(
    paths: options.Paths,
    method: options.Method = "combined",
    clear_from: options.ClearFrom = None,
    whole_only: options.WholeOnly = False,
    block: options.Block = 32,
    K: options.WindowWidth = 9,
    delta: options.Delta = None,
    at: options.At = None,
    region: options.Region = None,
    channel: options.Channel = None,
    frame: options.Frame = None,
    all_scenes: options.AllScenes = False,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    verbose: options.Verbose = False,
    fail_on: options.FailOn = None,
    plot: options.Plot = None,
    out: options.OutFolder = None,
    output: options.Output = None,
    resume: options.Resume = False,
    null: options.Null = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = DEFAULT_MAX_PIXELS,
) -> None:
    """Tell whether images were upscaled.

    The verdict is upscaled, no-trace or inconclusive, with its reasons.

    no-trace does not mean authentic.

    \b
    Examples:
      rmt detect photo.png
      rmt detect photo.nef --method paper --block 32 --K 9 --plot evidence.png
      rmt detect photo.jpg --region 400,300,256,256
      rmt detect case/ --json --fail-on upscaled
      rmt detect case/ --output case.jsonl --resume
      find case -name '*.png' -print0 | rmt detect - --null --csv
    """
    check_window(block, K)
    parameters = {
        "method": method,
        "clear_from": clear_from,
        "whole_only": whole_only,
        "block": block,
        "K": K,
        "delta": delta,
        "at": options.parse_at(at),
        "region": options.parse_region(region),
        "channel": channel,
        "frame": frame,
        "all_scenes": all_scenes,
    }
    casework.run(
        Assignment("detect", parameters, max_pixels),
        paths,
        null=null,
        pictures=Pictures(out, plot=plot),
        delivery=casework.Delivery(options.output_format(as_json, as_csv), output, resume, verbose),
        execution=Execution(jobs, timeout, scheduler),
        fail_on=fail_on,
    )
