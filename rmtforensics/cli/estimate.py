"""`rmt estimate`."""

from typing import Annotated

from typer import Option

from rmtforensics.api.estimate import DEFAULT_BLOCK
from rmtforensics.batch.analysing import Assignment
from rmtforensics.batch.runner import DEFAULT_TIMEOUT, Execution
from rmtforensics.checks import check_estimator, check_window
from rmtforensics.cli import casework, options
from rmtforensics.cli.pictures import Pictures
from rmtforensics.plane import DEFAULT_MAX_PIXELS

Block = Annotated[
    int | None,
    Option("--block", metavar="N", help=f"Side of the block.  [default: {DEFAULT_BLOCK}; less in a smaller area]"),
]
KernelWidth = Annotated[float, Option("--kw", metavar="W", help="Kernel width that the interval assumes.")]
LargestFactor = Annotated[float, Option("--xi-max", metavar="XI", help="Largest factor that the interval considers.")]
GapThreshold = Annotated[
    float, Option("--t-mu", metavar="T", help="How far the eigenvalue gap must stand out for the interval to use it.")
]


def command(
    paths: options.Paths,
    whole_only: options.WholeOnly = False,
    block: Block = None,
    K: options.WindowWidth = 16,
    kw: KernelWidth = 2.0,
    xi_max: LargestFactor = 2.1,
    t_mu: GapThreshold = 2.0,
    delta: options.Delta = None,
    at: options.At = None,
    region: options.Region = None,
    channel: options.Channel = None,
    frame: options.Frame = None,
    all_scenes: options.AllScenes = False,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    verbose: options.Verbose = False,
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
    """Estimate the factor, original size and kernel.

    --block, --K, --kw, --xi-max, --t-mu and --at steer the report's interval only; the factor is not limited by them.

    \b
    Examples:
      rmt estimate photo.png
      rmt estimate photo.png --region 107,51,130,130 --plot evidence.png
      rmt estimate case/ --csv --output factors.csv
    """
    check_window(DEFAULT_BLOCK if block is None else block, K)
    check_estimator(kw, xi_max, t_mu)
    parameters = {
        "whole_only": whole_only,
        "block": block,
        "K": K,
        "kw": kw,
        "xi_max": xi_max,
        "t_mu": t_mu,
        "delta": delta,
        "at": options.parse_at(at),
        "region": options.parse_region(region),
        "channel": channel,
        "frame": frame,
        "all_scenes": all_scenes,
    }
    casework.run(
        Assignment("estimate", parameters, max_pixels),
        paths,
        null=null,
        pictures=Pictures(out, plot=plot),
        delivery=casework.Delivery(options.output_format(as_json, as_csv), output, resume, verbose),
        execution=Execution(jobs, timeout, scheduler),
    )
