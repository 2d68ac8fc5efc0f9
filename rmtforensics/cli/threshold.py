"""`rmt threshold`, and the model's options, which `rmt theory-pdf` shares."""

from typing import Annotated

from typer import Option

from rmtforensics.cli.options import Block, Csv, Json, WindowWidth, output_format

RHO = Option("--rho", metavar="R", help="Correlation of neighbouring pixels, 0 to 0.999. Photographs have about 0.97.")
SIGMA_S = Option("--sigma-s", metavar="S", help="Standard deviation of the noise that drives the field.")
XI = Option("--xi", metavar="FACTOR", help="Upscaling factor, such as 1.5 or 3/2. 1 is a genuine image.")
KERNEL = Option(
    "--kernel",
    metavar="NAME",
    help="nearest, linear, catmull-rom, keys-0.75, mitchell, b-spline, lanczos3 or lanczos4.  [default: linear]",
)
PHASE = Option(
    "--phase",
    metavar="SHIFT|centre",
    help="Source position of the first output pixel. centre aligns pixel centres, as most resizers do.",
)


def command(
    block: Block = 32,
    K: WindowWidth = 9,
    delta: Annotated[float, Option("--delta", metavar="D", help="Quantisation step of the pixel values.")] = 1.0,
    rho: Annotated[float | None, RHO] = None,
    sigma_s: Annotated[float | None, SIGMA_S] = None,
    xi: Annotated[str | None, XI] = None,
    kernel: Annotated[str | None, KERNEL] = None,
    phase: Annotated[str | None, PHASE] = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Give the threshold on κ: the largest eigenvalue that rounding noise alone can have.

    With --rho and --sigma-s it also says how far the signal of that model image lies above the noise.

    \b
    Examples:
      rmt threshold
      rmt threshold --block 64 --K 16 --delta 257 --json
      rmt threshold --rho 0.97 --sigma-s 3 --xi 2 --kernel b-spline
    """
    form = output_format(as_json, as_csv)

    from rmtforensics.output.theory_text import show
    from rmtforensics.theory.api import threshold

    show(threshold(block=block, K=K, delta=delta, rho=rho, sigma_s=sigma_s, xi=xi, kernel=kernel, phase=phase), form)
