"""`rmt scan`."""

from typing import Annotated

from typer import Option

from rmtforensics.api.kappa_scan import check_scan
from rmtforensics.batch.analysing import Assignment
from rmtforensics.batch.runner import DEFAULT_TIMEOUT, Execution
from rmtforensics.cli import casework, options
from rmtforensics.cli.pictures import Pictures
from rmtforensics.plane import DEFAULT_MAX_PIXELS

Heatmap = Annotated[
    str | None, Option("--heatmap", metavar="FILE", help="Draw the regions and the kappa map to a PNG, SVG or PDF.")
]
Mask = Annotated[str | None, Option("--mask", metavar="FILE", help="Write an image that is white where upscaled.")]
Map = Annotated[str | None, Option("--map", metavar="FILE.npy", help="Write each block's kappa as a NumPy array.")]


def command(
    paths: options.Paths,
    method: options.Method = "combined",
    clear_from: options.ClearFrom = None,
    whole_only: options.WholeOnly = False,
    block: options.Block = 32,
    K: options.WindowWidth = 9,
    stride: options.Stride = 8,
    delta: options.Delta = None,
    region: options.Region = None,
    channel: options.Channel = None,
    frame: options.Frame = None,
    all_scenes: options.AllScenes = False,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    verbose: options.Verbose = False,
    fail_on: options.FailOn = None,
    heatmap: Heatmap = None,
    mask: Mask = None,
    kappa_map: Map = None,
    out: options.OutFolder = None,
    output: options.Output = None,
    resume: options.Resume = False,
    null: options.Null = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = DEFAULT_MAX_PIXELS,
) -> None:
    """Find the upscaled regions of images.

    \b
    Examples:
      rmt scan photo.png --heatmap heatmap.png
      rmt scan photo.png --method paper --stride 4 --mask mask.png --map kappa.npy
      rmt scan case/ --out pictures/ --output scans.jsonl --resume
      rmt scan case/ --out pictures/ --heatmap heatmap.pdf
    """
    check_scan(block, K, stride)
    parameters = {
        "method": method,
        "clear_from": clear_from,
        "whole_only": whole_only,
        "block": block,
        "K": K,
        "stride": stride,
        "delta": delta,
        "region": options.parse_region(region),
        "channel": channel,
        "frame": frame,
        "all_scenes": all_scenes,
    }
    casework.run(
        Assignment("scan", parameters, max_pixels),
        paths,
        null=null,
        pictures=Pictures(out, heatmap=heatmap, mask=mask, map=kappa_map),
        delivery=casework.Delivery(options.output_format(as_json, as_csv), output, resume, verbose),
        execution=Execution(jobs, timeout, scheduler),
        fail_on=fail_on,
    )
