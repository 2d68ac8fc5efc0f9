"""By how much was it upscaled, and with which kernel?"""

from collections.abc import Iterator

from rmtforensics.analysis.examination import Examination, examine_all
from rmtforensics.analysis.subject import Image
from rmtforensics.analysis.survey import Inquiry
from rmtforensics.api.earlier_steps import steps_of
from rmtforensics.api.enlargement import block_inside, is_upright_interpolation, largest_region, main_enlargement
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
) -> Estimate:
    """Estimate the factor, original size and kernel of a file, a 2-D array or a `Plane`.

    `block`, `K`, `kw`, `xi_max`, `t_mu` and `at` steer Algorithm 2's interval only. `block` defaults to 64, or to
    the shorter side of an area of 32 to 63 pixels. The other options are those of `detect`.
    """
    inquiry = Inquiry(
        whole_only=whole_only, delta=delta, region=region, channel=channel, frame=frame, max_pixels=max_pixels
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
    subject, findings, judgement = examination.subject, examination.findings, examination.judgement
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
        steps=steps,
        significance=judgement.significance,
        factor=judgement.factor,
        original_size=_original_size(examination),
        kernel=judgement.kernel,
        residual=scores[0].residual if scores else None,
        kernels=scores,
        periodicity=findings.periodicity() if findings else (),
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
    """Of the analysed area, if all of it was enlarged."""
    judgement, area = examination.judgement, examination.subject.area
    if judgement.extent != "whole":
        return None
    if size := judgement.regions[0].original_size:
        return size
    factor = judgement.factor
    if factor and factor.x and factor.y:
        return Size(round(area.width / factor.x), round(area.height / factor.y))
    return None
