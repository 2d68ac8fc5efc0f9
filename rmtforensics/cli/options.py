"""Options that several commands share. Each command gives the defaults in its own signature."""

import re
from typing import Annotated, Any, Literal

from typer import Argument, Option

from rmtforensics.errors import ParameterError

Paths = Annotated[
    list[str],
    Argument(metavar="PATH...", help="Files, folders to walk, or - to read paths from standard input."),
]
Null = Annotated[bool, Option("--null", "-0", help="Paths on standard input end with NUL, not with a newline.")]

Method = Annotated[
    str,
    Option(
        "--method",
        metavar="combined|paper",
        help="combined weighs all the evidence; paper applies the report's fixed threshold and no more.",
    ),
]
ClearFrom = Annotated[
    float | None,
    Option(
        "--clear-from", metavar="F", help="Also say no-trace if enlargement of the whole by F or more is ruled out."
    ),
]
WholeOnly = Annotated[bool, Option("--whole-only", help="Do not search for enlarged parts, which is faster.")]
Block = Annotated[int, Option("--block", metavar="N", help="Side of the square block, in pixels.")]
WindowWidth = Annotated[int, Option("--K", "-K", "--k", metavar="K", help="Width of the windows within a block.")]
Stride = Annotated[int, Option("--stride", metavar="S", help="Pixels from one block to the next.")]
Delta = Annotated[
    float | None, Option("--delta", metavar="D", help="Quantisation step of the pixel values.  [default: inferred]")
]
At = Annotated[str | None, Option("--at", metavar="X,Y", help="Top left of the block.  [default: the centre]")]
Region = Annotated[str | None, Option("--region", metavar="X,Y,W,H", help="Analyse this part only.")]
Channel = Annotated[
    str | None, Option("--channel", metavar="NAME", help="Channel to analyse.  [default: chosen from the pixels]")
]
Frame = Annotated[
    int | None,
    Option("--frame", metavar="N", help="Examine only this frame, page or embedded picture, counted from 0."),
]
AllScenes = Annotated[
    bool, Option("--all-scenes", help="Examine all of a clip, however long it is and however many scenes it has.")
]
MaxPixels = Annotated[int, Option("--max-pixels", metavar="N", help="Refuse a picture with more pixels than this.")]

Json = Annotated[bool, Option("--json", help="Print JSON Lines.")]
Csv = Annotated[bool, Option("--csv", help="Print a header and flat rows.")]
Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Print every file's details, and name the files that were skipped.")
]
Plot = Annotated[str | None, Option("--plot", metavar="FILE", help="Draw a plot to this PNG, SVG or PDF file.")]
OutFolder = Annotated[
    str | None, Option("--out", metavar="DIR", help="Write each input's pictures to this folder, under unique names.")
]
Output = Annotated[
    str | None,
    Option("--output", metavar="FILE", help="Write the records to this file: JSON Lines, or CSV with --csv."),
]
Resume = Annotated[bool, Option("--resume", help="Keep the finished records in --output FILE, and do the rest.")]
FailOn = Annotated[
    list[str] | None,
    Option("--fail-on", metavar="upscaled|inconclusive", help="Exit 1 if this verdict occurs. Can be repeated."),
]

Jobs = Annotated[int | None, Option("--jobs", "-j", metavar="N", help="Cores to use.  [default: all]")]
Timeout = Annotated[
    float,
    Option(
        "--timeout", metavar="SECONDS", help="Give up on a file, with all its pages, after this long; 0 never gives up."
    ),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster that has this scheduler.")
]


def output_format(as_json: bool, as_csv: bool) -> Literal["text", "json", "csv"]:
    if as_json and as_csv:
        raise ParameterError("--json and --csv cannot be combined. Choose one.")
    return "json" if as_json else "csv" if as_csv else "text"


def _whole_numbers(text: str | None, flag: str, form: str) -> tuple[int, ...] | None:
    if text is None:
        return None
    try:
        return tuple(int(part) for part, _ in zip(text.split(","), form.split(","), strict=True))
    except ValueError:
        raise ParameterError(f"{flag} must be whole numbers {form}, not {text}.") from None


def parse_at(text: str | None) -> Any:
    """`--at` as the analyses take it: (x, y), or None."""
    return _whole_numbers(text, "--at", "X,Y")


def parse_region(text: str | None) -> Any:
    """`--region` as the analyses take it: (x, y, width, height), or None."""
    return _whole_numbers(text, "--region", "X,Y,W,H")


def parse_size(text: str | None) -> Any:
    """`--size` as `restore` takes it: (width, height), or None. A comma or × may stand for the x."""
    parts = None if text is None else re.fullmatch(r"(\d+)[xX×,](\d+)", text)
    if text is not None and not parts:
        raise ParameterError(f"--size must be whole numbers WxH, such as 640x480, not {text}.")
    return parts and tuple(map(int, parts.groups()))
