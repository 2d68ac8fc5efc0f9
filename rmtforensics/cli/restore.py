"""`rmt restore`."""

import os
from typing import Annotated

from typer import Option

from rmtforensics.batch.analysing import Assignment
from rmtforensics.batch.runner import DEFAULT_TIMEOUT, Execution
from rmtforensics.checks import check_assumptions
from rmtforensics.cli import casework, options
from rmtforensics.cli.pictures import Pictures
from rmtforensics.errors import ParameterError
from rmtforensics.output.picture_files import SUFFIXES
from rmtforensics.plane import DEFAULT_MAX_PIXELS

Out = Annotated[
    str, Option("--out", metavar="FILE|DIR", help="The PNG or TIFF file to write; for several inputs, a folder.")
]
Format = Annotated[
    str | None, Option("--format", metavar="png|tif", help="Format of the files in a folder.  [default: png]")
]
Kernel = Annotated[str | None, Option("--kernel", metavar="NAME", help="Assume this kernel, such as lanczos3.")]
Size = Annotated[
    str | None, Option("--size", metavar="WxH", help="Assume this original size, even if no enlargement is found.")
]


def command(
    paths: options.Paths,
    out: Out,
    format: Format = None,
    kernel: Kernel = None,
    size: Size = None,
    whole_only: options.WholeOnly = False,
    delta: options.Delta = None,
    region: options.Region = None,
    channel: options.Channel = None,
    frame: options.Frame = None,
    all_scenes: options.AllScenes = False,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    verbose: options.Verbose = False,
    output: options.Output = None,
    resume: options.Resume = False,
    null: options.Null = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    scheduler: options.Scheduler = None,
    max_pixels: options.MaxPixels = DEFAULT_MAX_PIXELS,
) -> None:
    """Write the picture as it was before it was enlarged.

    The result is enlarged again, and the record says how closely that gives the input. After JPEG it is a best effort.

    \b
    Examples:
      rmt restore photo.png --out source.png
      rmt restore photo.png --region 107,51,130,130 --out part.tif
      rmt restore frame.jpg --kernel cubic --size 640x360 --out source.png
      rmt restore case/ --out sources/ --csv
    """
    check_assumptions(kernel, options.parse_size(size))
    parameters = {
        "kernel": kernel,
        "size": options.parse_size(size),
        "whole_only": whole_only,
        "delta": delta,
        "region": options.parse_region(region),
        "channel": channel,
        "frame": frame,
        "all_scenes": all_scenes,
    }
    casework.run(
        Assignment("restore", parameters, max_pixels),
        paths,
        null=null,
        pictures=_pictures(paths, out, format),
        delivery=casework.Delivery(options.output_format(as_json, as_csv), output, resume, verbose),
        execution=Execution(jobs, timeout, scheduler),
    )


def _pictures(paths: list[str], out: str, format: str | None) -> Pictures:
    if format not in (None, "png", "tif"):
        raise ParameterError(f"--format must be png or tif, not {format}.")
    is_folder = os.path.isdir(out) or out.endswith((os.sep, "/"))
    names_a_file = not is_folder and out.lower().endswith(SUFFIXES)
    several = len(paths) > 1 or os.path.isdir(paths[0])
    if several and names_a_file:
        raise ParameterError(f"with several inputs, --out must be a folder, and {out} names a file.")
    if is_folder or several or (paths == ["-"] and not names_a_file):
        return Pictures(out, restored=f"restored.{format or 'png'}")
    if format and not os.path.splitext(out)[1].lower().startswith(f".{format}"):
        raise ParameterError(f"--format {format} contradicts --out {out}, whose suffix chooses the format.")
    return Pictures(None, restored=out)
