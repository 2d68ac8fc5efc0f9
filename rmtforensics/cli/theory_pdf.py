"""`rmt theory-pdf`."""

from typing import Annotated

from typer import Option

from rmtforensics.cli.options import Csv, Json, Plot, output_format
from rmtforensics.cli.threshold import KERNEL, PHASE, RHO, SIGMA_S, XI


def command(
    rho: Annotated[float, RHO] = 0.97,
    beta: Annotated[str, Option("--beta", metavar="B", help="The window's aspect ratio K/N, up to 1.")] = "9/32",
    xi: Annotated[str, XI] = "1",
    kernel: Annotated[str | None, KERNEL] = None,
    phase: Annotated[str, PHASE] = "0",
    spectrum: Annotated[
        str,
        Option(
            "--spectrum",
            metavar="polyphase|toeplitz",
            help="polyphase is exact; toeplitz is the report's approximation, with a warning of its error.",
        ),
    ] = "polyphase",
    sigma_s: Annotated[float, SIGMA_S] = 1.0,
    points: Annotated[int, Option("--points", metavar="N", help="Points on the curve, 16 to 20000.")] = 512,
    simulate: Annotated[
        int | None, Option("--simulate", metavar="N", help="Compare the curve with simulated windows of N rows.")
    ] = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="Seed of the simulation.")] = 0,
    plot: Plot = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Give the eigenvalue density that the model predicts for a genuine or upscaled image.

    The text is a summary; --json and --csv hold the whole curve.

    \b
    Examples:
      rmt theory-pdf --rho 0.97 --beta 0.5
      rmt theory-pdf --xi 3/2 --kernel lanczos3 --simulate 2048 --plot density.png
      rmt theory-pdf --rho 0 --beta 0.25 --csv > marchenko-pastur.csv
    """
    form = output_format(as_json, as_csv)

    from rmtforensics.output.theory_text import show
    from rmtforensics.theory.api import theory_pdf

    if plot is not None:
        from rmtforensics.output.files import check_target
        from rmtforensics.output.plots import check_figure_path, save_figure
        from rmtforensics.output.theory_plots import density_figure

        check_figure_path(plot)
        check_target(plot)
    result = theory_pdf(
        rho=rho,
        beta=beta,
        xi=xi,
        kernel=kernel,
        phase=phase,
        spectrum=spectrum,  # type: ignore[arg-type]
        sigma_s=sigma_s,
        points=points,
        simulate=simulate,
        seed=seed,
    )
    if plot is not None:
        save_figure(density_figure(result), plot)
    show(result, form)
