"""By how much was it upscaled, and with which kernel?"""

from collections.abc import Iterator

from rmtforensics.analysis.examination import Examination, examine_all
from rmtforensics.analysis.subject import Image
from rmtforensics.analysis.survey import Inquiry
from rmtforensics.api.earlier_steps import steps_of
from rmtforensics.api.enlargement import block_inside, is_upright_interpolation, largest_region, main_enlargement
from rmtforensics.api.periodicity import periodicity
from rmtforensics.checks import check_estimator, check_placement, check_window
from rmtforensics.core.estimator import factor_interval
from rmtforensics.core.noise import NoiseEdges
from rmtforensics.plane import DEFAULT_MAX_PIXELS
from rmtforensics.results import Block, Estimate, Inside, Interval, Reason, Size, Step

DEFAULT_BLOCK = 64
DEFAULT_K = 16
SMALLEST_DEFAULT_BLOCK = 32
KW, XI_MAX, T_MU = 2, 2.1, 2


def estimate(
    image: Image,
    *,
    whole_only: bool = False,
    block: int | None = None,
    K: int = DEFAULT_K,
    kw: float = KW,
    xi_max: float = XI_MAX,
    t_mu: float = T_MU,
    delta: float | None = None,
    at: tuple[int, int] | None = None,
    region: tuple[int, int, int, int] | None = None,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
    all_scenes: bool = False,
) -> Estimate:
    """Estimate the factor, original size and kernel of an enlargement.

    `block`, `K`, `kw`, `xi_max`, `t_mu` and `at` steer Algorithm 2's interval only.

    Parameters
    ----------
    image : str, os.PathLike, Plane or 2-D array
        A path stands for all of a file's pictures. An array must hold one channel's stored values: converting to grey
        or resizing replaces the rounding noise.
    whole_only : bool, default False
        Leave out the search for enlarged parts, which is faster.
    block : int, optional
        Side of Algorithm 2's square block: by default 64, or the shorter side of an area of 32 to 63 pixels.
    K : int, default 16
        Width of the block's windows, less than `block`.
    kw : float, default 2
        The assumed width of the kernel.
    xi_max : float, default 2.1
        The largest factor that the interval considers.
    t_mu : float, default 2
        How far the gap between eigenvalues must stand out.
    delta : float, optional
        The quantisation step Δ of the values. By default it is inferred.
    at : (x, y), optional
        Top left of the block, which is otherwise central.
    region : (x, y, width, height), optional
        Analyse this part only. Coordinates, given or returned, still count from the whole plane's top left.
    channel : str, optional
        Examine only this channel of a file, named as for `read_plane`. By default it is chosen from the pixels.
    frame : int, optional
        Examine only this frame, page or embedded picture of a file, counted from 0.
    max_pixels : int, default 300_000_000
        Refuse a picture whose header declares more pixels, before it is decoded.
    all_scenes : bool, default False
        Examine all of a clip, however long it is and however many scenes it has.

    Returns
    -------
    Estimate
        The last enlargement's `factor`, `original_size` and `kernel`, each None where the data cannot tell; all that
        were found, in `steps`; and Algorithm 2's `interval`. There is no verdict.

    Raises
    ------
    ParameterError
        If an option is impossible.
    ReadError
        If the file cannot be read. The subclass and its `code` say why.
    TooSmallError
        If the picture cannot hold the block or the region.
    UnknownStepError
        If the quantisation step cannot be inferred, and `delta` is not given.

    Examples
    --------
    >>> import rmtforensics
    >>> result = rmtforensics.estimate("sample_images/upscaled.png")
    >>> result.original_size, result.kernel
    (Size(width=256, height=256), 'catmull-rom')
    """
    inquiry = Inquiry(
        whole_only=whole_only,
        delta=delta,
        region=region,
        channel=channel,
        frame=frame,
        max_pixels=max_pixels,
        all_scenes=all_scenes,
    )
    check_window(DEFAULT_BLOCK if block is None else block, K)
    check_estimator(kw, xi_max, t_mu)
    check_placement(at, None)
    least = block or min(DEFAULT_BLOCK, max(SMALLEST_DEFAULT_BLOCK, K + 1))
    examined = examine_all(image, inquiry, least)
    result = estimate_of(examined.decider, block=block, K=K, at=at, kw=kw, xi_max=xi_max, t_mu=t_mu)
    return examined.completed(result)


def estimate_of(
    examination: Examination,
    *,
    block: int | None,
    K: int,
    at: tuple[int, int] | None,
    kw: float = KW,
    xi_max: float = XI_MAX,
    t_mu: float = T_MU,
) -> Estimate:
    subject, judgement = examination.subject, examination.judgement
    measured = subject.measure_block(block or min(DEFAULT_BLOCK, *subject.pixels.shape), K, at)

    def interval(block: Block) -> Interval:
        edges = NoiseEdges(block.lower_edge, block.threshold)
        return factor_interval(block.eigenvalues, edges, kw=kw, xi_max=xi_max, t_mu=t_mu)

    region, finding = largest_region(examination), main_enlargement(examination)
    inside = block_inside(subject, region, measured) if region and is_upright_interpolation(region) else None
    scores, steps = finding.choice.scores if finding else (), steps_of(finding)
    description = examination.description()
    description["reasons"] += tuple(_earlier_steps(steps))
    return Estimate(
        **subject.header(),
        **description,
        block=measured,
        interval=interval(measured),
        inside=Inside(inside, interval(inside)) if inside else None,
        kernel_parameters=steps[-1].kernel_parameters if steps else None,
        linear_light=steps[-1].linear_light if steps else None,
        consistent_with=finding.choice.consistent_with if finding else (),
        likeliest_kernel=finding.choice.likeliest if finding else None,
        steps=steps,
        significance=judgement.significance,
        factor=judgement.factor,
        original_size=_original_size(examination),
        kernel=judgement.kernel,
        residual=scores[0].residual if scores else None,
        kernels=scores,
        periodicity=periodicity(examination.evidence),
    )


def _earlier_steps(steps: tuple[Step, ...]) -> Iterator[Reason]:
    if len(steps) > 1:
        factors = (
            " by ".join(dict.fromkeys(f"×{v:.4g}" if v else "?" for v in (s.factor.x, s.factor.y))) for s in steps
        )
        start = f", from {size.width}×{size.height}" if (size := steps[0].original_size) else ""
        message = f"The restored source shows an enlargement too. The steps were {', then '.join(factors)}{start}."
        yield Reason("earlier-enlargement", message)


def _original_size(examination: Examination) -> Size | None:
    """Of the analysed area if all of it was enlarged, or of the one enlarged picture on a page."""
    judgement, evidence = examination.judgement, examination.evidence
    scopes = [finding.scope for finding in evidence.findings if finding.enlarged] if evidence else []
    if judgement.extent != "whole" and scopes[:1] != ["picture"] and scopes != ["panel"]:
        return None
    region, factor = judgement.regions[0], judgement.factor
    if region.original_size or not (factor and factor.x and factor.y):
        return region.original_size
    return Size(round(region.width / factor.x), round(region.height / factor.y))
